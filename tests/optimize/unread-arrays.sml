(* Stores to an array go only if no element matters. Each array here matters by another way. *)
val z = length (CommandLine.arguments ())
fun show n = print (Int.toString n ^ "\n")
fun squares n = Array.tabulate (n + z, fn i => real (i * i))
fun counts n = Array.tabulate (n + z, fn i => i + 1)

(* Through another array, a copy and a vector. *)
val doubled = let val a = squares 5 in Array.tabulate (5, fn i => 2.0 * Array.sub (a, i)) end
val copied = Array.array (6, 0.0)
val () = Array.copy {src = doubled, dst = copied, di = 1}
val () = show (floor (Vector.sub (Array.vector copied, 5)))

(* Through closures, as an argument and as a result. *)
val source = counts 4
val readers = [fn i => Array.sub (source, i), fn i => i]
val writers = [fn n => show n, fn _ => ()]
fun pump ([], _) = () | pump (w :: rest, i) = (app (fn r => w (r i)) readers; pump (rest, i))
val () = pump (writers, 3)

(* In a datatype, a reference and an exception. *)
datatype shape = Flat of int array | Deep of shape list
fun first (Flat a) = Array.sub (a, 0) | first (Deep l) = foldl (fn (s, n) => first s + n) 0 l
val () = show (first (Deep [Flat (counts 2), Deep [Flat (Array.array (1, 7))]]))
exception Found of real array ref
fun search 0 = raise Found (ref (squares 4)) | search n = 1 + search (n - 1)
val () = show (search 3 handle Found r => floor (Array.sub (!r, 3)))

(* Only as an index, a divisor, or a cause of Overflow. *)
val sink = Array.array (3, 0)
val () = (Array.update (sink, Array.sub (counts 5, 4), 1); show 0) handle Subscript => show 1
val () = (Array.update (sink, 0, 9 div Array.sub (Array.array (2, z), 1)); show 0) handle Div => show 2
val big = Array.array (2, valOf Int.maxInt)
val () = (Array.update (sink, 1, Array.sub (big, z) + 1); show 0) handle Overflow => show 3

(* Of these only the lengths matter. *)
fun smooth (a, 0) = a
  | smooth (a, n) = smooth (Array.tabulate (Array.length a - 1, fn i => Array.sub (a, i) + Array.sub (a, i + 1)), n - 1)
val () = show (Array.length (smooth (squares 9, 4)))
val () = show (Array.length (smooth (squares 3, 4))) handle Size => show 4
