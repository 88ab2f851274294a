(* OS.FileSys, OS.Process and OS.IO in a directory of the test's own. *)
structure F = OS.FileSys
fun say name xs = print (name ^ ": " ^ String.concatWith " " xs ^ "\n")
val flags = map Bool.toString
fun fails f = (f (); false) handle OS.SysErr (_, SOME error) => OS.syserror (OS.errorName error) = SOME error

val home = F.getDir ()
val folder = F.tmpName ()
val () = (F.remove folder; F.mkDir folder; F.chDir folder)
val () = let val s = TextIO.openOut "a" in TextIO.output (s, "12345"); TextIO.closeOut s end
val () = say "system" (flags (map (OS.Process.isSuccess o OS.Process.system) ["ln -s a link", "exit 3"]))
val () = say "kinds" (flags [F.isDir ".", F.isDir "a", F.isLink "link", F.isLink "a", F.access ("a", [F.A_READ, F.A_WRITE]), F.access ("b", [])])
val () = say "link" [F.readLink "link", F.realPath "./link", Position.toString (F.fileSize "link")]
val () = say "identity" (flags [F.fileId "a" = F.fileId "link", F.compare (F.fileId "a", F.fileId ".") = EQUAL, F.fullPath "a" = F.getDir () ^ "/a"])
val () = (F.setTime ("a", SOME (Time.fromSeconds 1000000)); say "time" [Time.toString (F.modTime "a")])

val directory = F.openDir "."
fun count n = case F.readDir directory of SOME _ => count (n + 1) | NONE => n
val () = say "entries" (map Int.toString [count 0, count 0, (F.rewindDir directory; count 0)])
val () = (F.closeDir directory; F.closeDir directory)
val () = say "errors" (flags (map fails [fn () => F.mkDir "a", fn () => F.rmDir "b", fn () => ignore (F.readLink "a"), fn () => F.chDir "a"]))

val (TextPrimIO.RD {ioDesc, close, ...}, _) = TextIO.StreamIO.getReader (TextIO.getInstream (TextIO.openIn "a"))
val ready = OS.IO.poll ([OS.IO.pollIn (valOf (OS.IO.pollDesc (valOf ioDesc)))], SOME Time.zeroTime)
val () = say "descriptor" (flags ((OS.IO.kind (valOf ioDesc) = OS.IO.Kind.file) :: map OS.IO.isIn ready @ map OS.IO.isOut ready))
val () = close ()

val () = (F.rename {old = "a", new = "b"}; app F.remove ["b", "link"]; F.chDir home; F.rmDir folder)
val () = say "environment" (flags [isSome (OS.Process.getEnv "PATH"), isSome (OS.Process.getEnv "NO SUCH NAME")])
val () = OS.Process.atExit (fn () => TextIO.output (TextIO.stdOut, "registered first\n"))
val () = OS.Process.atExit (fn () => TextIO.output (TextIO.stdOut, "registered last\n"))
val () = OS.Process.exit OS.Process.success
val () = print "not reached\n"
