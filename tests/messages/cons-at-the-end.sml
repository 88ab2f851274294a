(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: at the end *)
fun add (xs : int list, x : int) = xs :: x
