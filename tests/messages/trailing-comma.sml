(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: no comma *)
val numbers = [1, 2, 3,]
