(* max-rss-mib: 32 *)
(* A local recursion ends its result with a list from its environment. *)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs

fun main size =
  let val ending = List.tabulate (size, fn i => i)
      fun countdown 0 = ending
        | countdown n = n :: countdown (n - 1)
      fun run (0, h) = h
        | run (n, h) = run (n - 1, (h + hash (countdown (100 + n mod 7)) + hash (countdown 3)) mod 1000003)
  in run (100000, 0) end

val () = print (Int.toString (main 10) ^ "\n")
