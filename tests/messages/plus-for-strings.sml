(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: joins strings *)
val greeting = "Hello, " + "world"
