(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: lacks 1 argument *)
fun add x y = x + y
val n : int = add 1
