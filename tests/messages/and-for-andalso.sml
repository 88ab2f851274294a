(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `andalso` *)
fun both (a, b) = if a and b then 1 else 0
