(* max-rss-mib: 32 *)
(* Polynomials are multiplied and truncated, by helpers that may return an argument. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun add ([], q) = q
  | add (p, []) = p
  | add (a :: p, b :: q) = (a + b) mod 1009 :: add (p, q)
fun scale (k, p) = map (fn a => a * k mod 1009) p
fun times ([], _) = []
  | times (a :: p, q) = add (scale (a, q), 0 :: times (p, q))

fun power (0, acc, _) = acc
  | power (n, acc, p) = power (n - 1, List.take (times (p, acc), 40), p)

val () = say (hash (power (30000, upto (1, 40), [1, 2, 3])))
