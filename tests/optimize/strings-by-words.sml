(* Strings are compared eight bytes at a time. What lies beyond a string's end must not count. *)
fun slowly (a, b) = List.collate Char.compare (explode a, explode b)

fun text (length, place, c) = CharVector.tabulate (length, fn i => if i = place then c else #"m")

(* Leaves other bytes in memory that the next strings will take. *)
fun soil c = size (CharVector.tabulate (200, fn _ => c) ^ "!")

val lengths = [0, 1, 2, 7, 8, 9, 15, 16, 17, 24]
val shapes =
  List.concat (map (fn length => List.concat (List.tabulate (length + 1, fn place =>
    map (fn c => (length, place, c)) [#"\000", #"n", #"\255"]))) lengths)

fun agrees (left, right) =
  let
    val a = (soil #"a"; text left)
    val b = (soil #"z"; text right)
    val expected = slowly (a, b)
  in
    String.compare (a, b) = expected andalso (a = b) = (expected = EQUAL) andalso (a < b) = (expected = LESS)
  end

val agreed = foldl (fn (a, n) => foldl (fn (b, n) => if agrees (a, b) then n + 1 else n) n shapes) 0 shapes
val () = print (Int.toString agreed ^ " of " ^ Int.toString (length shapes * length shapes) ^ "\n")

fun kind "" = "empty" | kind "m" = "one" | kind "mmmmmmmm" = "eight" | kind "mmmmmmmmn" = "nine" | kind _ = "other"
val () = app (fn shape => print (kind (text shape) ^ "\n"))
  [(0, 0, #"m"), (1, 0, #"m"), (1, 0, #"n"), (8, 0, #"m"), (8, 7, #"n"), (9, 8, #"n"), (9, 0, #"n")]
