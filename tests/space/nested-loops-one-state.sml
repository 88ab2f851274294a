(* max-rss-mib: 32 *)
(* The inner loop's last state is the outer loop's next. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun inner (0, xs) = xs
  | inner (k, xs) = inner (k - 1, map (fn x => (x * 3 + k) mod 1009) xs)

fun outer (0, xs) = xs
  | outer (n, xs) = outer (n - 1, inner (n mod 4, xs))

val () = say (hash (outer (40000, upto (1, 200))))
