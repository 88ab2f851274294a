(* reject-line: 5 *)
(* reject-code: syntax-error *)
(* says: always has an `else` *)
fun warn n = if n < 0 then print "negative"
val () = warn 1
