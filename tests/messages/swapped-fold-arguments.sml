(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: swap the second and third *)
val total = foldl op + [1, 2, 3] 0
