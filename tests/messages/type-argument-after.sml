(* reject-line: 4 *)
(* reject-code: type-arity *)
(* says: takes its argument before *)
fun sum (xs : list int) = foldl op + 0 xs
