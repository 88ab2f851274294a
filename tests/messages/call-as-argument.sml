(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: needs parentheses *)
val () = print Int.toString 42
