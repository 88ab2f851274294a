(* may-pause: 15 MiB are live *)
(* max-rss-mib: 32 *)
(* Top-level declarations, each of which needs only the one before. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun next xs = map (fn x => (x * 3 + 1) mod 1009) xs
val a = upto (1, 500000)
val b = next a
val c = next b
val d = next c
val e = next d
val f = next e
val g = next f
val () = say (hash g)
