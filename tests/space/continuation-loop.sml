(* max-rss-mib: 32 *)
(* A loop that goes round through a continuation it passes to a helper. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun withList n k = k (upto (n, n + 100))

fun run (0, h) = h
  | run (n, h) = withList n (fn xs => run (n - 1, (h + hash xs) mod 1000003))

val () = say (run (200000, 0))
