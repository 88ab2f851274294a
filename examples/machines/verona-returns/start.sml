val () = Main.main ()
