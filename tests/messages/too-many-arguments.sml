(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: takes 1 argument, but is given 2 *)
fun square x = x * x
val n = square 2 3
