(* max-rss-mib: 32 *)
(* The state is the last two generations, which move along by one each round. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun run (0, older, newer) = hash older + hash newer
  | run (n, older, newer) = run (n - 1, newer, ListPair.map (fn (a, b) => (a + b) mod 1009) (older, newer))

val () = say (run (60000, upto (1, 200), upto (2, 201)))
