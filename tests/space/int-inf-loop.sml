(* max-rss-mib: 32 *)
(* Loops whose state is a big integer: only the latest is kept. *)
fun factorial (0, product) = product
  | factorial (n, product : IntInf.int) = factorial (n - 1, product * IntInf.fromInt n)

fun fibonacci (0, a, _) = a
  | fibonacci (n, a : IntInf.int, b) = fibonacci (n - 1, b, a + b)

fun generate (0, seed) = seed
  | generate (n, seed : IntInf.int) = generate (n - 1, (seed * 6364136223846793005 + 1) mod 18446744073709551557)

fun say n = print (IntInf.toString n ^ "\n")
val () = say (factorial (20000, 1) mod 1000000007)
val () = say (fibonacci (100000, 0, 1) mod 1000000007)
val () = say (generate (2000000, 1))
