(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `not` negates *)
fun opposite (done : bool) = !done
