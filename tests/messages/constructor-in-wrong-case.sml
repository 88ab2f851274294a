(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `NONE` *)
fun first [] = None
  | first (x :: _) = SOME x
