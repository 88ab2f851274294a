(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: functions cannot be compared *)
fun same (f : int -> int, g) = f = g
