(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: Int\.toString *)
fun report (n : int) = print ("n = " ^ n)
