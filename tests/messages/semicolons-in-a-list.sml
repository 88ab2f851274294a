(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: commas *)
val numbers = [1; 2; 3]
