(* max-rss-mib: 32 *)
(* What one operand needed is freed before the next operand recurs. *)
fun sum (0, _) = 0
  | sum (n, term) = term n + sum (n - 1, term)

fun hits seed =
  let val table = Vector.tabulate (100000, fn i => i + seed)
  in sum (10, fn k => Vector.sub (table, k)) end

val () = print (Int.toString (sum (300, hits)) ^ "\n")
