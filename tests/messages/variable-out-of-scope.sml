(* reject-line: 5 *)
(* reject-code: unbound-name *)
(* says: does not reach *)
val a = let val inner = 1 in inner end
val b = inner + 1
