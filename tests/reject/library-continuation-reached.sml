(* reject-line: 3 *)
fun unused () = MLton.Thread.new ignore
fun used () = SMLofNJ.Cont.callcc (fn _ => 1)
val () = print (Int.toString (used ()))
(* reject-code: unsupported-feature *)
