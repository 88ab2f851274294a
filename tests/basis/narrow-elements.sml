(* Arrays and vectors hold narrow numbers, booleans and enumerations in less than a word each. *)
fun say words = print (String.concatWith " " words ^ "\n")

datatype 'a box = Box of {items : 'a array, default : 'a}

(* Stores `values` in every way there is, beside neighbours that must not change, and shows what is read back. *)
fun exercise (show, values) =
  let
    val source = Vector.fromList values
    val n = Vector.length source
    val Box {items, default} = Box {items = Array.array (2 * n + 1, hd values), default = hd values}
    val () = Vector.appi (fn (i, x) => Array.update (items, 2 * i + 1, x)) source
    val odd = Vector.tabulate (n, fn i => Array.sub (items, 2 * i + 1))
    val untouched = List.tabulate (n + 1, fn i => show (Array.sub (items, 2 * i)) = show default)
    val () = Array.copyVec {src = odd, dst = items, di = 1}
    val () = ArraySlice.copy {src = ArraySlice.slice (items, 1, SOME n), dst = items, di = 2}
    val moved = ArraySlice.vector (ArraySlice.slice (items, 2, SOME n))
    val joined = Vector.concat [moved, Vector.fromList [default]]
    val outside = (ignore (Vector.sub (joined, n + 1)); "read") handle Subscript => "Subscript"
  in
    MLton.GC.collect ();
    say (Vector.foldr (fn (x, rest) => show x :: rest) [Bool.toString (List.all (fn b => b) untouched), outside] joined)
  end

val () = exercise (Int8.toString, [~128, 127, ~1, 0, 1])
val () = exercise (Int16.toString, [~32768, 32767, ~1, 128, ~129])
val () = exercise (Int32.toString, [~2147483648, 2147483647, ~1, 32768, ~32769])
val () = exercise (Int31.toString, [~1073741824, 1073741823, ~1])
val () = exercise (Int9.toString, [~256, 255, ~1])
val () = exercise (Word16.toString, [0wxFFFF, 0wx8000, 0w0, 0wx100])
val () = exercise (Word32.toString, [0wxFFFFFFFF, 0wx80000000, 0w0, 0wx10000])
val () = exercise (Word17.toString, [0wx1FFFF, 0wx10000, 0w0])
val () = exercise (Bool.toString, [true, false, false, true])
val () = exercise (fn LESS => "<" | EQUAL => "=" | GREATER => ">", [GREATER, LESS, EQUAL])
val () = exercise (Real32.toString, [Real32.maxFinite, Real32.minPos, ~0.0, 0.1, Real32.negInf, 0.0 / 0.0])
val () = exercise (fn (a, b, c) => Int8.toString a ^ Word32.toString b ^ Real32.toString c, [(~1, 0wxFFFFFFFF, 0.5), (1, 0w0, ~1.5)])
val () = exercise (fn NONE => "none" | SOME n => Int16.toString n, [SOME ~32768, NONE, SOME 32767])

(* Equality looks at all the elements, and not at the padding after them. *)
fun compare (values, other) =
  let
    val (whole, copy) = (Vector.fromList values, Vector.map (fn x => x) (Vector.fromList values))
    val changed = Vector.update (copy, length values - 1, other)
  in
    say (map Bool.toString [whole = copy, whole = changed, whole = Vector.fromList (tl values)])
  end

val () = compare ([1, 2, ~3 : Int8.int], 3)
val () = compare ([1, 2, 256 : Int16.int], 0)
val () = compare ([0w1, 0w2, 0wx80000000 : Word32.word], 0w0)
val () = compare ([true, false, true], false)

fun classify (~2147483648 : Int32.int) = "least"
  | classify 2147483647 = "greatest"
  | classify ~1 = "minus one"
  | classify _ = "other"
val () = say (Vector.foldr (fn (n, rest) => classify n :: rest) [] (Vector.fromList [~2147483648, 2147483647, ~1, 0]))

val () = say [(ignore (Array.array (Array.maxLen + 1, 0 : Int32.int)); "made") handle Size => "Size"]
