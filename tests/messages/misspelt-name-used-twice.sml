(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `length` *)
fun both (xs, ys) = lenght xs + lenght ys
