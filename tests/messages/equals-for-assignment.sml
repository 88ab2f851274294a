(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: assigns *)
val count = ref 0
fun reset () = count = 0
