(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: binds more tightly *)
fun greet name = print "Hello, " ^ name ^ "!\n"
