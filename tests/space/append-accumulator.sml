(* max-rss-mib: 32 *)
(* A list grows at its far end, so each round copies it. *)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun build (0, xs) = xs
  | build (n, xs) = build (n - 1, xs @ [n])

val () = say (hash (build (5000, [])))
