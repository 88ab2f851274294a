(* Arbitrary-precision arithmetic at three sizes: a few words, hundreds, and tens of thousands. *)

fun powerMod (base : IntInf.int, exponent : IntInf.int, modulus) =
  let
    fun loop (result, _, 0) = result
      | loop (result, square, rest : IntInf.int) =
          loop (if rest mod 2 = 1 then result * square mod modulus else result, square * square mod modulus, rest div 2)
  in
    loop (1, base, exponent)
  end

(* How many of `count` odd numbers above 2^bits pass Fermat's test. *)
fun probablePrimes (bits, count) =
  let
    val start = IntInf.pow (2, bits) + 1
    fun passes n = powerMod (3, n - 1, n) = 1
  in
    length (List.filter passes (List.tabulate (count, fn i => start + IntInf.fromInt (2 * i))))
  end

fun fibonacci n =
  let fun loop (0, a : IntInf.int, _) = a | loop (n, a, b) = loop (n - 1, b, a + b)
  in loop (n, 0, 1) end

fun gcd (a, 0 : IntInf.int) = a
  | gcd (a, b) = gcd (b, a mod b)

fun product (low, high) =
  if low = high then IntInf.fromInt low
  else let val middle = (low + high) div 2 in product (low, middle) * product (middle + 1, high) end

fun show n = print (Int.toString n ^ "\n")

val () = show (probablePrimes (100, 5000))
val () = show (probablePrimes (1024, 100))
val () = show (IntInf.log2 (fibonacci 200000))
val () = show (IntInf.log2 (gcd (fibonacci 60000, product (1, 4000) + 1) + 1))

val factorial = product (1, 100000)
val digits = IntInf.toString factorial
val () = show (size digits)
val () = print (Bool.toString (IntInf.fromString digits = SOME factorial) ^ "\n")
