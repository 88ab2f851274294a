(* reject-line: 6 *)
(* reject-code: type-mismatch *)
(* says: tuple of 3 components *)
datatype tree = Leaf | Node of tree * int * tree
fun size Leaf = 0
  | size (Node (left, right)) = size left + size right
