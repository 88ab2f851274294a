(* Bytes that are read as one number: each width and order, at the very end, and around a write. *)
val bytes = Word8Array.tabulate (16, fn i => Word8.fromInt (0xF1 - 7 * i))
fun show w = print (LargeWord.toString w ^ "\n")

fun each i =
  ( show (PackWord16Little.subArr (bytes, 4 * i + 3)); show (PackWord16Big.subArr (bytes, 4 * i + 3))
  ; show (PackWord32Little.subArr (bytes, 2 * i + 1)); show (PackWord32Big.subArrX (bytes, 2 * i + 1))
  ; show (PackWord64Little.subArr (bytes, i)); show (PackWord64Big.subArr (bytes, i)) )
  handle Subscript => print "Subscript\n"

fun byte i = Word8.toLarge (Unsafe.Array.sub (bytes, i))
fun pair (high, low) = LargeWord.orb (LargeWord.<< (high, 0w8), low)

fun mixed i =
  let val before' = byte (i + 1)
  in
    Unsafe.Array.update (bytes, i + 1, 0w0);
    show (pair (before', byte i));
    show (pair (byte (i + 2), byte i))
  end

val () = app each [0, 1, 2]
val () = app mixed [0, 5]
