(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: make it a parameter *)
datatype tree = Leaf | Node of tree * 'a * tree
