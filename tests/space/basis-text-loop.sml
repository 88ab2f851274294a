(* Formatting, scanning and cutting text leave nothing behind. *)
(* max-rss-mib: 32 *)
val header = "name, value;"

fun round i =
  let
    val line = String.concatWith " " [Int.toString i, Real.toString (real i / 8.0), Word.toString (Word.fromInt i)]
    val padded = StringCvt.padLeft #"." 40 (String.translate (fn #" " => ", " | c => str c) line)
    val fields = String.tokens Char.isSpace line
    val (name, _) = Substring.splitl Char.isAlpha (Substring.full header)
  in
    valOf (Int.fromString (hd fields)) mod 7 + floor (valOf (Real.fromString (List.nth (fields, 1)))) mod 3
    + size (valOf (String.fromString (String.toString (padded ^ "\n"))))
    + size (Substring.string name ^ implode (rev (explode header)) ^ Bool.toString (i > 0))
    + size (exnMessage Div) + size (Char.toString #"\^A")
    + Word8Vector.length (Byte.stringToBytes (String.map Char.toUpper header))
  end

fun loop (0, total) = total
  | loop (i, total) = loop (i - 1, total + round i)

val () = print (Int.toString (loop (150000, 0)) ^ "\n")
