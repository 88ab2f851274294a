(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: one at a time *)
fun sum xs = foldl(op +, 0, rev xs)
