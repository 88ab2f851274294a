(* max-rss-mib: 32 *)
(* Writes 60 MB, and copies it line by line. *)
val (source, target) = (OS.FileSys.tmpName (), OS.FileSys.tmpName ())

fun write (out, 0) = TextIO.closeOut out
  | write (out, n) = (TextIO.output (out, StringCvt.padLeft #"." 59 (Int.toString n) ^ "\n"); write (out, n - 1))

fun copy (from, to) =
  case TextIO.inputLine from of
    SOME line => (TextIO.output (to, line); copy (from, to))
  | NONE => (TextIO.closeIn from; TextIO.closeOut to)

val () = write (TextIO.openOut source, 1000000)
val () = copy (TextIO.openIn source, TextIO.openOut target)
val () = print (Position.toString (OS.FileSys.fileSize target) ^ "\n")
val () = app OS.FileSys.remove [source, target]
