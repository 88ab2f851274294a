(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: as one tuple *)
fun add (x, y) = x + y
val three = add 1 2
