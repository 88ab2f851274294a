(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `SOME` makes *)
fun find (n : int) = if n < 0 then NONE else n
