(* max-rss-mib: 32 *)
(* Each round folds a few commands over the state. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun apply (k, xs) = map (fn x => (x * k + 1) mod 1009) xs

fun run (0, xs) = xs
  | run (n, xs) = run (n - 1, foldl apply xs [n mod 7, 2, 3])

val () = say (hash (run (20000, upto (1, 200))))
