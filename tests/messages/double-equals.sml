(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: that is `=` *)
fun isZero n = n == 0
