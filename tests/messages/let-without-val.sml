(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: starts with `val` *)
val area = let side = 3 in side * side end
