(* Loops that hand over their state, and return it. *)
fun upto (i, n) = if i > n then [] else i :: upto (i + 1, n)
fun total [] = 0
  | total (x :: xs) = x + total xs
fun doubled [] = []
  | doubled (x :: xs) = 2 * x :: doubled xs

fun rounds (0, xs, ys) = (xs, ys)
  | rounds (n, xs, ys) = rounds (n - 1, doubled ys, n :: doubled xs)

fun nested 0 = [1]
  | nested depth =
      let val (xs, ys) = rounds (3, upto (1, 4), nested (depth - 1))
      in if total xs > total ys then xs else ys end

val () = if total (nested 2) = 748 then () else raise Match
