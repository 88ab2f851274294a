(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: parentheses *)
fun warn n = (if n < 0 then print "negative"; print "!" else ())
