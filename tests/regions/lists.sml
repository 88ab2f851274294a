(* The list that upto builds dies as soon as it has been summed. *)
fun upto (first, last) = if first > last then [] else first :: upto (first + 1, last)
fun sum [] = 0
  | sum (x :: xs) = x + sum xs
val total = sum (upto (1, 10))
