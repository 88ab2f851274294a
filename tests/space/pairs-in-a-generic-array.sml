(* Pairs from a list are stored again and again in an array that a datatype with a parameter holds. *)
(* max-rss-mib: 32 *)
datatype 'a heap = Empty | Heap of {items: 'a array, count: int ref}
fun swap (Empty, _, _) = () | swap (Heap {items, ...}, i, j) = let val t = Array.sub (items, i) in Array.update (items, i, Array.sub (items, j)); Array.update (items, j, t) end
fun put (Empty, _, _) = () | put (Heap {items, count}, i, x) = (count := !count + 1; Array.update (items, i, x))
val hs = [Heap {items = Array.array (10, (0, 0)), count = ref 0}, Empty]
val ps = List.tabulate (10, fn i => (i, i * i))
fun loop 0 = () | loop n = (app (fn h => app (fn p => (put (h, #1 p, p); swap (h, 0, #1 p))) ps) hs; loop (n - 1))
val () = loop 400000
val () = case hd hs of Heap {items, ...} => print (Int.toString (#2 (Array.sub (items, 3))) ^ "\n") | _ => ()
