(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: only a reference can change *)
fun bump () = let val n = 0 in n := 1 end
