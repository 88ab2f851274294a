(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: swap the first and second *)
fun first (a : string array) = Array.sub (0, a)
