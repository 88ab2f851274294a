(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `int \* string` *)
fun name (pair : (int, string)) = #2 pair
