fun say text = print (text ^ "\n")
fun show texts = say (String.concatWith "|" (map WideString.toString texts))

val greek : WideString.string = "\u03B1, \u03B2,,\U0001F600\300"
val () = show (WideString.fields (fn c => c = #",") greek @ WideString.tokens WideChar.isSpace greek)
val () = say (Int.toString (WideString.size greek) ^ " " ^ Int.toString (WideChar.ord #"\u03B1"))
fun name #"\u03B1" = "alpha" | name #"a" = "a" | name (_ : WideChar.char) = "other"
val () = say (String.concatWith " " (map name (WideString.explode "a\u03B1\u01B1")))
val () = say (case WideString.substring (greek, 0, 2) of "\u03B1" => "one" | "\u03B1," => "two" | _ => "neither")
val () = say (Bool.toString (greek > "z" andalso WideString.isSuffix "\300" greek andalso not (WideString.isSubstring ",,," greek)))
val (front, back) = WideSubstring.position ",," (WideSubstring.full greek)
val () = show (map WideSubstring.string [front, WideSubstring.taker (not o WideChar.isAscii) back])
val () = show (List.mapPartial WideString.fromString ["\\u20AC\\ \\x\\q", "\\U00110000"] @ [valOf (WideString.fromCString "\\x20ac\\n")])
val () = say (WideString.toCString (WideString.map WideChar.toUpper "a\u03B1?"))
(* Without a wide context, a constant is still narrow. *)
val plain = "plain"
val () = say (plain ^ str #"!")
