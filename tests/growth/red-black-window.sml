(* max-rss-mib: 32 *)
(* A persistent tree of the last few thousand keys, threaded through a fold. *)
val rounds = 400000
datatype colour = Red | Black
datatype tree = Leaf | Node of colour * tree * (int * real) * tree
fun balance (Black, Node (Red, Node (Red, a, x, b), y, c), z, d) = Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | balance (Black, Node (Red, a, x, Node (Red, b, y, c)), z, d) = Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | balance (Black, a, x, Node (Red, Node (Red, b, y, c), z, d)) = Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | balance (Black, a, x, Node (Red, b, y, Node (Red, c, z, d))) = Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | balance node = Node node
fun insert (entry as (key, value), tree) =
  let
    fun go Leaf = Node (Red, Leaf, entry, Leaf)
      | go (Node (c, l, old as (k, v), r)) =
          if key < k then balance (c, go l, old, r)
          else if key > k then balance (c, l, old, go r)
          else Node (c, l, (k, (v + value) / 2.0), r)
  in case go tree of Node (_, l, x, r) => Node (Black, l, x, r) | Leaf => Leaf end
fun total Leaf = 0.0 | total (Node (_, l, (_, v), r)) = total l + v + total r
fun foldTo (n, f, state) = if n = 0 then state else foldTo (n - 1, f, f (n, state))
val tree = foldTo (rounds, fn (n, tree) => insert ((n * 7919 mod 5003, real (n mod 64)), tree), Leaf)
val () = print (Int.toString (floor (total tree)) ^ "\n")
