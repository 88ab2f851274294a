(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: needs parentheses *)
fun first x :: _ = x
