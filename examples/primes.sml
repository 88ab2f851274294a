(* Each call of isPrime builds two lists, and frees both before it returns. *)
fun upTo (low, high) = if low > high then [] else low :: upTo (low + 1, high)

fun isPrime n = null (List.filter (fn d => n mod d = 0) (upTo (2, n - 1)))

val primes = List.filter isPrime (upTo (2, 50))

val () = print (String.concatWith " " (map Int.toString primes) ^ "\n")
