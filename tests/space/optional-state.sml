(* max-rss-mib: 32 *)
(* The state is an option, which some rounds empty. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun advance (NONE, n) = SOME (upto (n, n + 100))
  | advance (SOME xs, n) = if n mod 50 = 0 then NONE else SOME (map (fn x => x + 1) xs)

fun run (0, state) = state
  | run (n, state) = run (n - 1, advance (state, n))

val () = say (hash (getOpt (run (100001, NONE), [])))
