val () = if SOME (1 + 2 * 3) = SOME 7 then say (hd []) else raise Fail 1
