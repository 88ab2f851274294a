(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: decimal point *)
fun double (x : real) = 2 * x
