(* reject-line: 4 *)
(* reject-code: invalid-pattern *)
(* says: needs an argument *)
fun get option = case option of SOME => 1 | NONE => 0
