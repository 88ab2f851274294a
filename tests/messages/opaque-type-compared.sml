(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: `eqtype` *)
structure Id :> sig type t val zero : t end = struct type t = int val zero = 0 end
val same = Id.zero = Id.zero
