(* reject-line: 4 *)
(* reject-code: type-arity *)
(* says: `'a list` *)
fun count (xs : list) = length xs
