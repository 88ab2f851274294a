(* A call and the call of its result become one, with the effects in the same order. *)
val z = length (CommandLine.arguments ())
fun show n = print (Int.toString n ^ "\n")
infix 1 >>=
fun (m >>= f) s = let val (x, s) = m s in f x s end
fun return x s = (x, s)
datatype tree = Leaf of int | Node of tree * tree
fun full 0 = Leaf z | full n = Node (full (n - 1), full (n - 1))

fun label (Leaf x) = (print "l"; fn n => (print "L"; (x + n, n + 1)))
  | label (Node (a, b)) = (print "n"; label a >>= (fn x => label b >>= (fn y => return (x + 2 * y))))
val () = show (#1 (label (full 2) 1))
val kept = label (full 1)
val () = (show (#1 (kept 1)); show (#2 (kept 5)))

(* Closures that come from a loop, from a handler, from outside, and one that calls itself. *)
exception Stop of int
fun pick (0, other) = other
  | pick (1, _) = let fun down k = if k = 0 then 0 else 2 + down (k - 1) in down end
  | pick (2, other) = (pick (9, other) handle Stop k => (fn x => x + k))
  | pick (9, _) = raise Stop 40
  | pick (n, _) = let fun find i = if i * i > n then (fn x => x * i) else find (i + 1) in find z end
val () = app (fn n => show (pick (n + z, fn x => ~x) 3 handle Stop k => k)) [0, 1, 2, 9, 50]

(* Tail calls stay tail calls. *)
fun count n = if n = 0 then (fn total => total) else let val m = n - 1 in fn total => count m (total + 1) end
val () = show (count (30000000 + z) 0)
(* max-rss-mib: 32 *)
