(* max-rss-mib: 32 *)
(* A step that fails leaves the state as it was. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

exception Refused
fun step (n, xs) = map (fn x => if x = n mod 5000 then raise Refused else (x * 3 + n) mod 1009) xs

fun run (0, xs) = xs
  | run (n, xs) = run (n - 1, step (n, xs) handle Refused => xs)

val () = say (hash (run (60000, upto (1, 200))))
