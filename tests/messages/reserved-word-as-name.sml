(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: reserved word *)
fun area (start, end) = start
