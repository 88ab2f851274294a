fun say text = print (text ^ "\n")
fun attempt show action = say (show (action ()) handle Overflow => "Overflow")

val () = app (attempt Int31.toString) [fn () => 1073741822 + 1, fn () => 1073741823 + 1, fn () => ~1073741824 div ~1]
val () = app (attempt Int63.toString)
  [fn () => valOf Int63.minInt, fn () => 0x40000000 * 0x80000000, fn () => 0x80000000 * 0x80000000, fn () => 0x100000000 * 0x100000000]
val () = app (attempt Word31.toString) [fn () => 0w0 - 0w1, fn () => Word31.~>> (0wx40000000, 0w4), fn () => 0wx40000001 * 0w2]
val () = attempt Word63.toString (fn () => Word63.fromInt ~1)
val () = attempt Int.toString (fn () => Word5.toIntX (0w15 + 0w1))
