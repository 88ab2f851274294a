(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: Real\.== *)
fun isZero (x : real) = x = 0.0
