(* Narrow integers raise Overflow and narrow words wrap around. *)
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

val () = over "Int8 +" Int8.toString (op + : Int8.int * Int8.int -> Int8.int) [(100, 27), (100, 28), (~128, ~1)]
val () = over "Int16 div" Int16.toString Int16.div [(~32768, ~1), (~32768, 3), (1, 0)]
val () = over "Int32 *" Int32.toString Int32.* [(65536, 32767), (65536, 32768), (~65536, 32768)]
val () = over "Int8.fromString" (option Int8.toString) Int8.fromString ["~128", "128"]
val () = over "Word8 *" Word8.toString (fn w : Word8.word => w * 0w17 - 0w1) [0w0, 0w15, 0w16]
val () = over "Word16 ~>>" Word16.toString (fn n => Word16.~>> (0wx8001, n)) [0w0, 0w1, 0w15, 0w16, 0w64, 0w1000]
val () = over "Word32 <<" Word32.toString (fn n => Word32.<< (0wx80000003, n)) [0w1, 0w31, 0w32, 0w65]
val () = over "Word.toInt" Int.toString Word.toInt [0wx7FFFFFFFFFFFFFFF, 0wx8000000000000000]
val () = over "Word.toLargeInt" LargeInt.toString Word.toLargeInt [0wx7FFFFFFFFFFFFFFF, 0wxFFFFFFFFFFFFFFFF]
val () = over "Word.fromLargeInt" Word.toString Word.fromLargeInt [~1, 0x10000000000000005, ~0x10000000000000005]
val () = over "Word8.scan" id (scanned Word8.toString (Word8.scan StringCvt.HEX)) ["0wxFf", "0X1", "0w1", "0Wx1", "100"]
