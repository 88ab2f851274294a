val () = print (Version.name ^ ", " ^ Later.name ^ "\n")
