(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: ~ *)
fun distance x = abs -x + 1
