(* exit-status: 1 *)
(* stderr: out of memory *)
val () = TextIO.output (TextIO.stdOut, "still in the buffer\n")
val () = print (Int.toString (IntInf.log2 (IntInf.<< (1, 0w4000000000000))))
