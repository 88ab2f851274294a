(* More arguments and results than there are registers, through tail calls and under handlers. *)
exception Stop of int

fun rotate (0, a, b, c, d, e, f, g, h, i, x : real, y) = (a, b, c, d, e, f, g, h, i, x, y)
  | rotate (n, a, b, c, d, e, f, g, h, i, x, y) =
      let
        val (a, b, c, d, e, f, g, h, i, x, y) =
          (if n = 4 then raise Stop a else rotate (n - 1, b, c, d, e, f, g, h, i, a, y, x))
          handle Stop 0 => (a, b, c, d, e, f, g, h, i, x, y)
      in
        (a + 1, b, c, d, e, f, g, h, i + n, x + 0.25, y)
      end

fun report n =
  let val (a, b, c, d, e, f, g, h, i, x, y) = rotate (n, 1, 2, 0, 4, 5, 6, 7, 8, 9, 0.125, 8.125)
  in String.concatWith " " (map Int.toString [a, b, c, d, e, f, g, h, i] @ map Real.toString [x, y]) end
  handle Stop a => "stopped at " ^ Int.toString a

val () = app (fn n => print (report n ^ "\n")) [0, 3, 6, 9]
