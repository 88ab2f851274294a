(* max-rss-mib: 32 *)
(* A recursion that transforms what its recursive call returns. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun stage 0 = upto (1, 2000)
  | stage n = map (fn x => (x * 3 + n) mod 1009) (stage (n - 1))

val () = say (hash (stage 5000))
