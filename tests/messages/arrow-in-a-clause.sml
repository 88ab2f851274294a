(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `f x = result` *)
fun double x => 2 * x
