(* max-rss-mib: 32 *)
(* A for combinator whose body builds and drops a list and a string. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun for (low, high) body = if low > high then () else (body low; for (low + 1, high) body)

val total = ref 0
val () = for (1, 100000) (fn i =>
  total := (!total + hash (upto (i, i + 100)) + size (Int.toString i ^ " bottles")) mod 1000003)
val () = say (!total)
