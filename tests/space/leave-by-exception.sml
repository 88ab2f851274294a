(* max-rss-mib: 32 *)
(* An endless loop that ends by raising its result. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

exception Finished of int

fun forever (n, xs) =
  (if n = 60000 then raise Finished (hash xs) else ();
   forever (n + 1, map (fn x => (x + n) mod 1009) xs))

val () = forever (0, upto (1, 200)) handle Finished h => say h
