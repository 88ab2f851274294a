(* Words and reals as bytes, in both orders. *)
fun over name show f inputs =
  let fun result x = show (f x) handle e => "!" ^ exnName e
  in print (name ^ ": " ^ String.concatWith " " (map result inputs) ^ "\n") end
fun hex bytes = Word8Vector.foldr (fn (byte, text) => StringCvt.padLeft #"0" 2 (Word8.toString byte) ^ text) "" bytes
val bytes = Word8Vector.tabulate (8, fn i => Word8.fromInt (0x7C + i))

val () = over "words" LargeWord.toString (fn read => read (bytes, 1))
  [PackWord16Big.subVec, PackWord16Little.subVec, PackWord32Big.subVec, PackWord32Little.subVecX, PackWord64Big.subVec]
val () = over "doubles" hex (fn write => write ~1.5) [PackRealBig.toBytes, PackRealLittle.toBytes]
val () = over "singles" hex (fn write => write 0.1) [PackReal32Big.toBytes, PackReal32Little.toBytes]
val () = over "back" Real.toString PackRealBig.fromBytes [PackRealBig.toBytes 0.375, Byte.stringToBytes "short"]
