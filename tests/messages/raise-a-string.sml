(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `Fail` carries *)
fun check n = if n < 0 then raise "negative" else n
