(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `real` *)
fun half (x : float) = x / 2.0
