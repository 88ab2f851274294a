(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: compare it *)
fun sign (n : int) = if n then 1 else 0
