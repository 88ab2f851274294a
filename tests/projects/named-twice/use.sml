val () = (counter := !counter + 1; print (Int.toString (!counter) ^ "\n"))
