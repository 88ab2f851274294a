(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: what a reference holds *)
val count = ref 0
val () = count := count + 1
