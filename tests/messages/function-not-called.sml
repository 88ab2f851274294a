(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: call it with *)
fun answer () = 42
val n = answer + 1
