(* One exit leaves three loops with a mutable array, which the innermost may have borrowed from the outermost. *)
fun row n = Array.array (2, Vector.fromList [n])
fun outer (n, a, b) =
  if n <= 0 then (b, b)
  else
    let
      fun middle (m, c) =
        let
          fun inner (k, d, e) =
            if k > 0 then inner (k - 1, row (10 * m + k), d)
            else if (m + n + 11) mod 5 = 0 then (d, row 2)
            else if m > 0 then middle (m - 2, a)
            else outer (n - 1, row 3, row 4)
        in
          inner (m - 1, b, row 5)
        end
    in
      middle (4, b)
    end
fun show array = Array.app (fn v => print (Int.toString (Vector.sub (v, 0)) ^ "\n")) array
fun try n =
  let val (p, q) = outer (n, row 6, row 7)
  in Array.update (p, 0, Vector.fromList [length (List.tabulate (500, fn i => [i]))]); show p; show q end
val () = app try [0, 1, 2, 3, 4, 5]
