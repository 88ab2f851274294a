exception Found of int list
fun search n = if n > 0 then raise Found [n, n + 1] else 0
fun run (0, sum) = sum
  | run (n, sum) = run (n - 1, sum + (search n handle Found path => length path))
val () = print (Int.toString (run (1000, 0)))
