(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `real` converts *)
fun root (n : int) = Math.sqrt n
