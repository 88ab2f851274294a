(* reject-line: 4 *)
(* A top-level semicolon ends the context that can resolve overloading. *)
fun square n = n * n;
val area = square 1.5
(* reject-code: type-mismatch *)
