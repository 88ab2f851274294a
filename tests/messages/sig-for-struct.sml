(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `struct \.\.\. end` *)
structure Math = sig val double : int -> int end
