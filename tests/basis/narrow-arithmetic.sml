(* `Int32` and `Real32` compute in 32 bits. The results must be those of wider arithmetic, checked or rounded. *)
fun say words = print (String.concatWith " " words ^ "\n")
fun attempt f = Int32.toString (f ()) handle Overflow => "Overflow"

val edges : Int32.int list = [~2147483648, ~2147483647, ~65536, ~46341, ~2, ~1, 0, 1, 2, 32768, 46341, 2147483646, 2147483647]

fun pairs values = List.concat (map (fn a => map (fn b => (a, b)) values) values)
fun count test values = Int.toString (length (List.filter test values))

fun agrees (narrow, wide) (a, b) =
  attempt (fn () => narrow (a, b)) = attempt (fn () => Int32.fromInt (wide (Int32.toInt a, Int32.toInt b)))

val () = say [count (agrees (op +, op +)) (pairs edges), count (agrees (op -, op -)) (pairs edges),
              count (agrees (op *, op * )) (pairs edges), count (agrees (Int32.max, Int.max)) (pairs edges),
              count (agrees (fn (a, b) => a * 3 - (b + 1) * a, fn (a, b) =>
                let val fit = Int32.toInt o Int32.fromInt in fit (a * 3) - fit (fit (b + 1) * a) end)) (pairs edges)]

(* Constants are folded at 32 bits too. *)
val () = say (map attempt [fn () => 2147483647 + 1, fn () => ~2147483648 - 1, fn () => 65536 * 32768,
                           fn () => 65536 * ~32768, fn () => ~ ~2147483648, fn () => abs ~2147483648,
                           fn () => ~2147483648 div ~1, fn () => 2147483646 + 1])

(* Loops keep their counters and sums in 32 bits. *)
fun sum values = attempt (fn () => Vector.foldl op + 0 (Vector.fromList values))
val () = say (map sum [[2147483647, ~1, 1], [2147483647, 1, ~1], [~2147483647, ~1], [~2147483647, ~2]])

fun stepsUp (from : Int32.int, limit) =
  let fun loop (i, steps) = if i <= limit then loop (i + 1, steps + 1) else steps
  in attempt (fn () => loop (from, 0)) end
val () = say (map stepsUp [(2147483600, 2147483646), (2147483600, 2147483647), (~2147483648, ~2147483640)])

fun widenedSum values = foldl (fn (n, total) => total + Int32.toInt n) 0 values
val () = say [Int.toString (widenedSum (map (fn n => if n < 0 then n else n - 1 - 2147483647) edges))]

val singles : Real32.real list = [0.1, ~0.3, 1.0, 16777216.0, 3.0, Real32.maxFinite, Real32.minPos, ~0.0, Real32.posInf]

fun rounds (narrow, wide) (a, b) =
  Real32.fmt StringCvt.EXACT (narrow (a, b))
  = Real32.fmt StringCvt.EXACT (Real32.fromLarge IEEEReal.TO_NEAREST (wide (Real32.toLarge a, Real32.toLarge b)))

fun inArray f (a, b) =
  let val cells = Real32Array.fromList [a, b, 0.0]
  in Real32Array.update (cells, 2, f (Real32Array.sub (cells, 0), Real32Array.sub (cells, 1))); Real32Array.sub (cells, 2) end

val () = say [count (rounds (inArray op +, op +)) (pairs singles), count (rounds (inArray op -, op -)) (pairs singles),
              count (rounds (inArray op *, op * )) (pairs singles), count (rounds (inArray op /, op /)) (pairs singles)]
val () = say [Real32.fmt (StringCvt.FIX (SOME 1)) (Vector.foldl op + 16777215.0 (Vector.tabulate (10, fn _ => 1.0)))]
