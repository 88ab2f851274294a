val () = print (Int.toString (minus (inside, 2)) ^ "\n")
