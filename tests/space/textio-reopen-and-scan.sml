(* max-rss-mib: 32 *)
(* Opens and closes a file in a loop, and scans numbers from it. *)
val file = OS.FileSys.tmpName ()
val () = let val out = TextIO.openOut file in TextIO.output (out, "1 20 300 4000\n"); TextIO.closeOut out end

fun sum (s, total) =
  case TextIO.scanStream (Int.scan StringCvt.DEC) s of
    SOME n => sum (s, total + n)
  | NONE => (TextIO.closeIn s; total)

fun rounds (0, total) = total
  | rounds (n, total) = rounds (n - 1, sum (TextIO.openIn file, total))

val () = print (Int.toString (rounds (200000, 0)) ^ "\n")
val () = OS.FileSys.remove file
