val () = print "made\n"
val counter = ref 0
