(* Section 12.1.1. The search of reynolds2, with the path as a list. A list shares a region with
   its tail, so the paper's rules keep a cell for every node that was ever visited. *)
datatype 'a tree = Leaf | Node of 'a * 'a tree * 'a tree

fun tree 0 = Leaf
  | tree n = let val below = tree (n - 1) in Node (n, below, below) end

fun member (x, []) = false
  | member (x, y :: ys) = x = y orelse member (x, ys)

fun search path Leaf = false
  | search path (Node (x, left, right)) =
      member (x, path) orelse search (x :: path) left orelse search (x :: path) right

val reynolds3 = search [] (tree 20)

val () = print (Bool.toString reynolds3 ^ "\n")
