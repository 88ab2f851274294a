(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: needs parentheses *)
fun last xs = SOME List.last xs
