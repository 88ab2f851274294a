(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: a comment is written *)
val n = 1 // 2
