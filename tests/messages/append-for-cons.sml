(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `::` puts one *)
fun push (x : int, xs : int list) = x @ xs
