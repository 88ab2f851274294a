(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `case x of *)
fun isEmpty xs = match xs with [] => true | _ => false
