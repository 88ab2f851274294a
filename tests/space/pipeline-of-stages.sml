(* The state goes through a list of functions in every round. *)
(* max-rss-mib: 32 *)
fun scale k = map (fn x => x * k mod 1009)
val stages = [scale 3, rev, map (fn x => x + 1), scale 5]
fun run (0, xs) = xs | run (n, xs) = run (n - 1, foldl (fn (f, xs) => f xs) xs stages)
val () = print (Int.toString (foldl op+ 0 (run (100000, List.tabulate (20, fn i => i)))) ^ "\n")
