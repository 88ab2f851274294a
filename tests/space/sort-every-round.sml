(* max-rss-mib: 32 *)
(* Merge sort on a fresh list in every round, with the sorted list as the state. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun merge ([], ys) = ys
  | merge (xs, []) = xs
  | merge (x :: xs, y :: ys) = if x <= y then x :: merge (xs, y :: ys) else y :: merge (x :: xs, ys)

fun sort [] = []
  | sort [x] = [x]
  | sort xs = let val half = length xs div 2 in merge (sort (List.take (xs, half)), sort (List.drop (xs, half))) end

fun run (0, xs) = xs
  | run (n, xs) = run (n - 1, sort (map (fn x => (x * 75 + n) mod 65537) xs))

val () = say (hash (run (8000, upto (1, 200))))
