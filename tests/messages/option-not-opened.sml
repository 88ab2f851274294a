(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: may be `NONE` *)
fun next text = Int.fromString text + 1
