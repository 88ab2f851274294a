(* reject-line: 4 *)
(* reject-code: not-a-constructor *)
(* says: declared with `fun` *)
val square x = x * x
val nine = square 3
