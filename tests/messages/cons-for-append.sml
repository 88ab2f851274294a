(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `@` joins *)
fun both (xs : int list, ys : int list) = xs :: ys
