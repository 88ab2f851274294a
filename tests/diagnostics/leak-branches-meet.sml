val origin = (0, 0)
fun distance n = let val (x, y) = if n < 0 then origin else (n, n + 1) in x + y end
fun total 0 = 0
  | total n = distance n + total (n - 1)
val () = print (Int.toString (total 1000))
