(* A recursion hands down a fresh list, and is first called with one that is needed again. *)
fun total [] = 0
  | total (x :: rest) = x + total rest

fun descend (0, xs) = total xs
  | descend (n, xs) = 1 + descend (n - 1, [total xs, n])

fun run 0 = 0
  | run n = let val xs = [n, n] in descend (2, xs) + descend (1, xs) + total xs + run (n - 1) end

val () = if run 2 = 32 then () else raise Match
