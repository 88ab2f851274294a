(* Section 12.1.2. The first function returns its argument, so both have the same regions, and
   one pair at a time is enough. The second needs a frame for each number. *)
fun sum (state as (_, 0)) = state
  | sum (total, n) = sum (n + total, n - 1)

fun sum' 0 = 0
  | sum' n = n + sum' (n - 1)

val () = print (Int.toString (#1 (sum (0, 100))) ^ " " ^ Int.toString (sum' 100) ^ "\n")
