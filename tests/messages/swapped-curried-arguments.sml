(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: swap the first and second *)
val doubled = map [1, 2, 3] (fn x => 2 * x)
