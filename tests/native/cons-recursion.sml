(* A recursive call under a constructor becomes a loop. The order of effects must not change,
   and a raise from the middle must leave nothing half built in sight. *)
datatype tree = Leaf | Node of tree * int * tree
exception Negative of int

fun copy [] = []
  | copy (x :: xs) = if x < 0 then raise Negative x else (print (Int.toString x); x + 1) :: copy xs

fun twice [] = []
  | twice (x :: xs) = x :: x :: twice xs

fun evens [] = []
  | evens (x :: xs) = if x mod 2 = 0 then x :: evens xs else evens xs

(* The field is read after the call, which changes it. *)
val calls = ref 0
fun late 0 = []
  | late n = let val () = calls := !calls + 1 val rest = late (n - 1) in !calls :: rest end

fun insert (Leaf, x) = Node (Leaf, x, Leaf)
  | insert (Node (l, y, r), x) = if x < y then Node (insert (l, x), y, r) else Node (l, y, insert (r, x))

fun shared 0 = Leaf
  | shared n = let val below = shared (n - 1) in Node (below, n, below) end

fun items Leaf = []
  | items (Node (l, x, r)) = items l @ x :: items r

fun show xs = print (" " ^ String.concatWith "," (map Int.toString xs) ^ "\n")

val () = show (copy [1, 2, 3])
val () = show (copy [4, 5, ~6, 7] handle Negative x => [x])
val () = show (evens (twice [1, 2, 3, 4]))
val () = show (late 3)
val () = show (items (foldl (fn (x, t) => insert (t, x)) Leaf [3, 1, 4, 1, 5, 9, 2, 6]))
val () = show (items (shared 3))
