(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: square brackets *)
val n = length (1, 2, 3)
