(* reject-line: 5 *)
(* A signature turns a constructor into a plain value, which no pattern can use. *)
structure S : sig type t val Wrap : int -> t end = struct datatype t = Wrap of int end
val made = S.Wrap 1
val S.Wrap inner = made
(* reject-code: not-a-constructor *)
