(* max-rss-mib: 32 *)
(* A recursion that hands down a fresh list and counts on the way back. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun descend (0, xs) = hash xs
  | descend (n, xs) = 1 + descend (n - 1, map (fn x => (x * 3 + n) mod 1009) xs)

val () = say (descend (5000, upto (1, 2000)))
