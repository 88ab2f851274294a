(* Regions are freed in loops without calls, where every register holds a value that is still needed. *)
fun rounds (0, a, b, c, d, e, f, g, h, i, j, k, l, m, n, p, q) =
      a + b + c + d + e + f + g + h + i + j + k + l + m + n + p + q
  | rounds (left, a, b, c, d, e, f, g, h, i, j, k, l, m, n, p, q) =
      let
        fun upto (0, xs) = xs | upto (x, xs) = upto (x - 1, x :: xs)
      in
        case upto (1 + left mod 50, []) of
          [] => 0
        | s :: _ => rounds (left - 1, b + s, c + 1, d + 2, e + 3, f + 4, g + 5, h + 6, i + 7, j + 8, k + 9,
                            l + 10, m + 11, n + 12, p + 13, q + 14, a + 15)
      end

fun replace (0, xs, a, b, c, d, e, f, g, h, i, j, k, l, m, n, p) =
      length xs + a + b + c + d + e + f + g + h + i + j + k + l + m + n + p
  | replace (left, xs, a, b, c, d, e, f, g, h, i, j, k, l, m, n, p) =
      let
        fun copy ([], ys) = ys | copy (x :: xs, ys) = copy (xs, x :: ys)
        val ys = if left mod 40 = 0 then [left] else left :: copy (xs, [])
      in
        replace (left - 1, ys, b + 1, c + 2, d + 3, e + 4, f + 5, g + 6, h + 7, i + 8, j + 9, k + 10,
                 l + 11, m + 12, n + 13, p + 14, a + 15)
      end

val z = length (CommandLine.arguments ())
val () = print (Int.toString (rounds (1000 + z, z, z, z, z, z, z, z, z, z, z, z, z, z, z, z, z)) ^ "\n")
val () = print (Int.toString (replace (1000 + z, [], z, z, z, z, z, z, z, z, z, z, z, z, z, z, z)) ^ "\n")
