(* A recursion builds on what it finds in a mutable argument. *)
fun padded (cell, 0) = !cell
  | padded (cell, n) = n :: padded (cell, n - 1)

fun count [] = 0
  | count (_ :: rest) = 1 + count rest

fun rounds (_, 0) = 0
  | rounds (cell, n) = count (padded (cell, n)) + count (padded (cell, 1)) + rounds (cell, n - 1)

fun run 0 = 0
  | run n = rounds (ref [n, n], 2) + run (n - 1)

val () = if run 2 = 26 then () else raise Match
