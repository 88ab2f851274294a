(* max-rss-mib: 32 *)
(* The best candidate is kept until a better one turns up. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun candidate n = map (fn i => (i * n) mod 1013) (upto (1, 150))

fun search (0, best, _) = best
  | search (n, best, score) =
      let val c = candidate n
          val s = hash c div 1000 - n
      in if s > score then search (n - 1, c, s) else search (n - 1, best, score) end

val () = say (hash (search (60000, [], ~1000000)))
