(* References and arrays that hold their contents flat keep their identity and their contents. *)
fun say b = print (if b then "yes\n" else "no\n")
fun same (a, b, 0) = a = b | same (a, b, n) = not (same (b, a, n - 1)) = false
val empty : (int * real) array = Array.fromList []
val other : (int * real) array = Array.fromList []
val pairs = Array.tabulate (5, fn i => (i, real i))
val () = app say [same (empty, empty, 2), same (empty, other, 2), same (pairs, pairs, 1), same (pairs, empty, 3)]
val () = Array.copy {src = Array.array (2, (9, 0.5)), dst = pairs, di = 1}
val () = ArraySlice.copy {src = ArraySlice.slice (pairs, 0, SOME 4), dst = pairs, di = 1}
val () = Vector.app (fn (i, x) => print (Int.toString i ^ " " ^ Int.toString (floor (2.0 * x)) ^ "\n")) (Array.vector pairs)
val () = say ((#1 (Array.sub (empty, 0)) = 0) handle Subscript => true)

datatype mark = Blank | Digit of int | Spot of char * bool
val cells = List.tabulate (3, fn i => ref ((i, "x"), Blank))
fun show ((i, s), Blank) = Int.toString i ^ s
  | show ((_, s), Digit d) = s ^ Int.toString d
  | show (_, Spot (c, b)) = str c ^ Bool.toString b
val () = ListPair.app (fn (r, m) => r := ((7, "y"), m)) (tl cells, [Digit 4, Spot (#"c", true)])
val () = app (fn r => print (show (!r) ^ "\n")) cells
val () = app say [same (cells, rev (rev cells), 2), same (hd cells, ref (!(hd cells)), 2)]

val names = Array.array (2, (1, "a"))
val before' = Array.vector names
val () = Array.update (names, 1, (#1 (Array.sub (names, 0)), "b"))
val () = app say [same (before', Array.vector names, 1), same (before', Vector.fromList [(1, "a"), (1, "a")], 1)]

(* The declaration fixes the form of these references. *)
datatype 'a chain = End | Link of 'a ref * 'a chain
fun swap End = 0 | swap (Link (r, rest)) = let val (a, b) = !r in r := (b, a); a + swap rest end
val chain = Link (ref (1, 2), Link (ref (30, 40), End))
val () = print (Int.toString (swap chain) ^ " " ^ Int.toString (swap chain) ^ "\n")
