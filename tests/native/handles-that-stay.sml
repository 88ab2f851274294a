(* A function that is always given the same region of the top level finds its handle in the data. One that
   is given two regions, or a region of each round, must still be passed them. *)
datatype chain = End | Link of int * (unit -> chain)

fun onlyOnce (0, rest) = rest
  | onlyOnce (n, rest) = onlyOnce (n - 1, Link (n, fn () => Link (~n, fn () => Link (1, fn () => rest))))

fun twice 0 = End
  | twice n = Link (n, fn () => twice (n - 1))

fun sum (End, total) = total
  | sum (Link (n, next), total) = sum (next (), total + n)

fun show n = print (Int.toString n ^ "\n")

val () = let val chain = onlyOnce (1000, End) in show (sum (chain, 0)); show (sum (chain, 1)) end
val kept = twice 100
val () = show (sum (twice 10, 0))
val () = List.app (fn n => show (sum (twice n, 0) + sum (kept, 0))) [1, 2, 3]
