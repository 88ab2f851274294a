fun bump (_, []) = []
  | bump (0, count :: rest) = count + 1 :: rest
  | bump (sensor, count :: rest) = count :: bump (sensor - 1, rest)
fun serve (0, counts) = counts
  | serve (n, counts) = serve (n - 1, bump (n mod 3, counts))
val () = print (Int.toString (hd (serve (1000, [0, 0, 0]))))
