(* The escape sequences of Standard ML and of C. *)
fun over name show f inputs =
  let fun result x = show (f x) handle e => "!" ^ exnName e
  in print (name ^ ": " ^ String.concatWith " " (map result inputs) ^ "\n") end
fun option show (SOME x) = show x
  | option _ NONE = "NONE"
fun codes text = "[" ^ String.concatWith "," (map (Int.toString o ord) (explode text)) ^ "]"
val everyChar = CharVector.tabulate (256, chr)

val () = print (String.toString "\000\a\n\027\"'?\\\127\255" ^ "\n")
val () = print (String.toCString "\000\a\n\027\"'?\\\127\255" ^ "\n")
val () = over "round trips" Bool.toString (fn (write, read) => read (write everyChar) = SOME everyChar)
  [(String.toString, String.fromString), (String.toCString, String.fromCString)]
val () = over "fromString" (option codes) String.fromString
  ["", "a\\u0041\\^A", "\\256", "a\\25", "\\ \n\\", "a\\ \\\\ \\b", "\\ a", "\t"]
val () = over "fromCString" (option codes) String.fromCString ["\\x41\\0\\1011", "\\x100", "\\?\\'", "\\8"]
