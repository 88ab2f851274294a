(* max-rss-mib: 32 *)
(* A short-lived cell in front of a top-level list. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

val defaults = upto (1, 5)

fun run (0, h) = h
  | run (n, h) = run (n - 1, (h + hash (n :: n + 1 :: defaults)) mod 1000003)

val () = say (run (5000000, 0))
