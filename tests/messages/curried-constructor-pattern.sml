(* reject-line: 5 *)
(* reject-code: syntax-error *)
(* says: one tuple *)
datatype tree = Leaf | Node of tree * tree
fun left (Node l r) = l
