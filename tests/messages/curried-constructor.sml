(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: as one tuple *)
datatype tree = Leaf | Node of tree * int * tree
val one = Node Leaf 1 Leaf
