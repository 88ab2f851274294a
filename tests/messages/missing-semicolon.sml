(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `;` *)
fun greet () = (print "Hello, " print "world")
