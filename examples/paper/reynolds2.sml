(* Section 12.1.1. Looks for a label that occurs twice on a path from the root. The path is a
   chain of closures, and each call of search has regions of its own for the links that it adds. *)
datatype 'a tree = Leaf | Node of 'a * 'a tree * 'a tree

fun tree 0 = Leaf
  | tree n = let val below = tree (n - 1) in Node (n, below, below) end

fun search seen Leaf = false
  | search seen (Node (x, left, right)) =
      seen x
      orelse search (fn y => y = x orelse seen y) left
      orelse search (fn y => y = x orelse seen y) right

val reynolds2 = search (fn _ => false) (tree 20)

val () = print (Bool.toString reynolds2 ^ "\n")
