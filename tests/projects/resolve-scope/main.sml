structure D = Doubled ()
val () = print (one ^ " " ^ Real.toString D.Inner.result ^ "\n")
