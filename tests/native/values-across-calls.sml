(* More values than registers live across every kind of call: of a function that keeps registers, of a
   recursive one, of a closure, and of one that raises to a handler. *)
exception Stop of int

fun mix (x, y) =
  let fun loop (0, a, b, c, d, e, f, g, h, i, j, k) = a + b + c + d + e + f + g + h + i + j + k
        | loop (n, a, b, c, d, e, f, g, h, i, j, k) = loop (n - 1, b, c, d, e, f, g, h, i, j, k, (a + n) mod 1009)
  in loop (x mod 7, x, y, x + 1, y + 1, x + 2, y + 2, x + 3, y + 3, x + 4, y + 4, x + y) mod 1009 end

fun depth 0 = 0
  | depth n = 1 + depth (n - 1)

fun fail (0, x) = raise Stop x
  | fail (n, x) = mix (x, n) + fail (n - 1, x + 1)

val closures = Vector.fromList [fn x => mix (x, 1), depth, fn x => fail (x mod 3, x)]

fun run (0, a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13) = [a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13]
  | run (n, a0, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13) =
      let
        val p = mix (a0, a5) + depth (a1 mod 5)
        val q = Vector.sub (closures, n mod 3) a2 handle Stop x => x + a7
        val r = fail (n mod 4, a3) handle Stop x => mix (x, a9)
      in
        run (n - 1, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, a13, (a0 + p + q + r) mod 1009)
      end

val () = print (String.concatWith " " (map Int.toString (run (1000, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13))) ^ "\n")
