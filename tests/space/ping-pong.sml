(* max-rss-mib: 32 *)
(* Two functions that tail-call each other, both of them entered from outside. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun ping (0, xs) = hash xs
  | ping (n, xs) = pong (n - 1, implode (map (fn x => chr (97 + (x + n) mod 26)) xs))
and pong (0, text) = size text
  | pong (n, text) = ping (n - 1, map ord (explode text))

val () = say (ping (60000, upto (1, 200)) + pong (60001, "some text to start with"))
