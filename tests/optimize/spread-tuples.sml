(* Tuples that are spread over parameters and fields, also through type parameters. *)
fun say s = print (s ^ "\n")

datatype 'a test = Test of 'a -> bool | Both of 'a test * 'a test
fun holds (Test p, x) = p x
  | holds (Both (a, b), x) = holds (a, x) andalso holds (b, x)
val () = say (Bool.toString (holds (Both (Test (op <), Test (fn (a, _) => a > 0)), (1, 2))))
val () = say (Bool.toString (holds (Test (fn () => false), ())))

datatype 'a nest = Flat of 'a | Deeper of ('a * 'a) nest
fun square (a, b, c, d) = Deeper (Deeper (Flat ((a, b), (c, d))))
val () = say (Bool.toString (square (1, 2, 3, 4) = square (1, 2, 3, 4)))
val () = say (Bool.toString (square (1, 2, 3, 4) = square (1, 2, 3, 5)))

datatype point = Point of int * int
datatype 'a box = Box of 'a
val last = ref (Box (Point (0, 0)))
val () = app (fn p => last := p) (rev [Box (Point (1, 2)), Box (Point (3, 4))])
val () = case !last of Box (Point (x, y)) => say (Int.toString (10 * x + y))
val () = say (Bool.toString ([SOME (), NONE] = map (Option.filter (fn () => true)) [(), ()]))
