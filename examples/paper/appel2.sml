(* Section 12.1.2. The paper's cure for appel1: the idle conditional gives the new argument the
   regions of the old one, which can then be reset in each round. *)
fun zeros 0 = []
  | zeros i = 0 :: zeros (i - 1)

fun length [] = 0
  | length (_ :: rest) = 1 + length rest

val N = 100

fun loop (state as (n, list)) =
  let val z = length list
  in if n = 0 then 0 else loop (if true then (n - 1, zeros N) else state) end

val appel2 = loop (N, [])

val () = print (Int.toString appel2 ^ "\n")
