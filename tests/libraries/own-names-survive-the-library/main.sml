structure Checked : EITHER = Either
val () = print (Checked.name ^ " " ^ Socket.name ^ Fn.id "\n")
