(* reject-line: 5 *)
(* reject-code: syntax-error *)
(* says: `let val *)
fun area side =
  val square = side * side
