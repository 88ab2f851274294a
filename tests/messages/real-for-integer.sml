(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `round` *)
fun repeat (x : real) = List.tabulate (x, fn i => i)
