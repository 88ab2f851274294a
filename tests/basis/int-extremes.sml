(* Division, formatting and scanning at the ends of the range of int. *)
fun over name show f inputs =
  let fun result x = show (f x) handle e => "!" ^ exnName e
  in print (name ^ ": " ^ String.concatWith " " (map result inputs) ^ "\n") end
fun option show (SOME x) = show x
  | option _ NONE = "NONE"
fun scanned show scan text =
  case scan Substring.getc (Substring.full text) of
    SOME (x, rest) => show x ^ "|" ^ Substring.string rest
  | NONE => "NONE"
fun id x = x
val (least, most) = (valOf Int.minInt, valOf Int.maxInt)
val pairs = [(7, 2), (~7, 2), (7, ~2), (~7, ~2), (~8, 2), (8, ~2), (0, ~3), (1, 0),
             (least, ~1), (least, 1), (least, most), (most, least), (least, least)]

val () = app (fn (name, f) => over name Int.toString f pairs)
  [("div", op div), ("mod", op mod), ("quot", Int.quot), ("rem", Int.rem)]
val () = over "by constants" id (fn n => Int.toString (n div 8) ^ "," ^ Int.toString (n mod 10)) [~17, ~16, 17, least]
val () = over "negate" Int.toString ~ [most, least]
val () = over "fmt" id (fn radix => Int.fmt radix least) [StringCvt.OCT, StringCvt.DEC, StringCvt.HEX]
val () = over "fromString" (option Int.toString) Int.fromString
  ["9223372036854775807", "9223372036854775808", "-9223372036854775808", "~9223372036854775809",
   "18446744073709551617", " +007x", "~", "- 1"]
val () = over "hex" id (scanned Int.toString (Int.scan StringCvt.HEX)) ["0x1F", "~0Xff", "0x", "0xg", "g"]
