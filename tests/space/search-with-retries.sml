(* max-rss-mib: 32 *)
(* Each round builds a candidate, and only the last is returned. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun candidate seed = map (fn i => (i * seed) mod 1013) (upto (1, 200))

fun search seed =
  let val c = candidate seed
  in if seed >= 50000 andalso hash c mod 5 = 0 then SOME (seed, c) else search (seed + 1) end

val () = case search 1 of SOME (seed, c) => say (seed + hash c) | NONE => ()
