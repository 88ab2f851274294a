(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `#` *)
fun isA text = String.sub (text, 0) = "a"
