(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `div` *)
fun half (n : int) = n / 2
