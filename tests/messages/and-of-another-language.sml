(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `andalso` *)
fun between (a, b, c) = (a < b) && (b < c)
