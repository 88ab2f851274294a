(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `/` divides reals *)
fun half (x : real) = x div 2.0
