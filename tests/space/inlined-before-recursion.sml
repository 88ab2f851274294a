(* max-rss-mib: 32 *)
(* Once `hits` is inlined into `sum`, its vector must still be freed before the recursive call. *)
fun sum (0, _) = 0
  | sum (n, term) = term n + sum (n - 1, term)

fun hits seed =
  let val table = Vector.tabulate (100000, fn i => i + seed)
  in sum (10, fn k => Vector.sub (table, k)) end

val () = print (Int.toString (sum (700, hits)) ^ "\n")
