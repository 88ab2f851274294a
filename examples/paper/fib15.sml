(* Section 12.1.1. Memory follows the depth of the recursion, not the number of calls. *)
fun fib n = if n <= 1 then 1 else fib (n - 2) + fib (n - 1)

val fib15 = fib 15

val () = print (Int.toString fib15 ^ "\n")
