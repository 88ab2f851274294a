(* max-rss-mib: 32 *)
(* Each level of a search is made from the one before. *)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun moves (x, y) = [((x * 3 + y) mod 101, y), (x, (x + y * 5 + 1) mod 103)]
fun level (0, frontier) = frontier
  | level (n, frontier) = level (n - 1, List.take (List.concat (map moves frontier), 64))

val () = say (hash (map op+ (level (60000, List.tabulate (64, fn i => (i, i))))))
