(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `\{x = 1\}` *)
val origin = {x : 0, y : 0}
