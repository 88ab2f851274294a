(* max-rss-mib: 32 *)
(* Text is formatted, split and parsed again in every round. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun line n = String.concatWith " " (map Int.toString (upto (n, n + 20)))
fun parse text = List.mapPartial Int.fromString (String.tokens Char.isSpace text)

fun run (0, h) = h
  | run (n, h) = run (n - 1, (h + hash (parse (line n))) mod 1000003)

val () = say (run (100000, 0))
