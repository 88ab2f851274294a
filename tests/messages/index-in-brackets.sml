(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: List\.nth *)
fun second (xs : int list) = xs[1]
