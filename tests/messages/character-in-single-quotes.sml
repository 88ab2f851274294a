(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: double quotes *)
val letter = 'a'
