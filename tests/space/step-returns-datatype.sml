(* max-rss-mib: 32 *)
(* A driver that asks a step function whether to go on. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

datatype ('state, 'result) step = Continue of 'state | Done of 'result

fun drive step state = case step state of Continue next => drive step next | Done result => result

fun step (0, xs) = Done (hash xs)
  | step (n, xs) = Continue (n - 1, map (fn x => (x * 5 + n) mod 1009) xs)

val () = say (drive step (60000, upto (1, 200)))
