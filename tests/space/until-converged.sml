(* max-rss-mib: 32 *)
(* The next state is built before the loop knows whether it is the last. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun smooth (a :: (rest as b :: _)) = (a + b + 1) mod 1009 :: smooth rest
  | smooth last = map (fn x => (x + 1) mod 1009) last

fun settle (n, xs) =
  let val next = smooth xs
  in if n = 0 then next else settle (n - 1, next) end

val () = say (hash (settle (40000, upto (1, 300))))
