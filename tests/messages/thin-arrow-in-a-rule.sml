(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `pattern => result` *)
val double = fn x -> 2 * x
