(* Section 12.1.2. Each round passes a fresh list to the next. By the paper's rules every list
   lives until the last round returns, which takes quadratic space where linear would do. *)
fun zeros 0 = []
  | zeros i = 0 :: zeros (i - 1)

fun length [] = 0
  | length (_ :: rest) = 1 + length rest

val N = 100

fun loop (n, list) =
  let val z = length list
  in if n = 0 then 0 else loop (n - 1, zeros N) end

val appel1 = loop (N, [])

val () = print (Int.toString appel1 ^ "\n")
