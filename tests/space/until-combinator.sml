(* max-rss-mib: 32 *)
(* A loop that takes both its test and its step as functions. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun until done step x = if done x then x else until done step (step x)

val (_, xs) = until (fn (n, _) => n = 0) (fn (n, xs) => (n - 1, rev (map (fn x => (x + n) mod 101) xs))) (50000, upto (1, 200))
val () = say (hash xs)
