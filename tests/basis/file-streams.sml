(* Files: positions, moving between the layers, growing while read, and handles that outlive them. *)
structure S = BinIO.StreamIO
fun say name xs = print (name ^ ": " ^ String.concatWith " " xs ^ "\n")
fun q s = "\"" ^ String.toString s ^ "\""
val file = OS.FileSys.tmpName ()
fun contents () = let val s = TextIO.openIn file in q (TextIO.inputAll s) before TextIO.closeIn s end

val out = BinIO.openOut file
fun put text = BinIO.output (out, Byte.stringToBytes text)
val mark = (put "012"; BinIO.getPosOut out)
val () = (put "3456789"; BinIO.setPosOut (out, mark); put "xy"; BinIO.closeOut out)
val () = say "overwritten" [Position.toString (S.filePosOut mark), contents ()]

val bytes = BinIO.openIn file
val functional = (BinIO.inputN (bytes, 2); BinIO.getInstream bytes)
val (middle, later) = S.inputN (functional, 4)
val () = say "positions" [Position.toString (S.filePosIn functional), q (Byte.bytesToString middle), Position.toString (S.filePosIn later)]
val () = (BinIO.setInstream (bytes, later); say "resumed" [q (Byte.bytesToString (BinIO.inputAll bytes))]; BinIO.closeIn bytes)

val writer = TextIO.openOut file
val reader = TextIO.openIn file
fun append text = (TextIO.output (writer, text); TextIO.flushOut writer)
val () = say "growing" [(append "one"; q (TextIO.inputAll reader)), (append "two"; q (TextIO.inputAll reader))]

(* The new streams get the descriptors of the old. *)
val () = (TextIO.closeOut writer; TextIO.closeIn reader)
val (newWriter, newReader) = (TextIO.openAppend file, TextIO.openIn file)
val () = (TextIO.closeOut writer; TextIO.closeIn reader)
val () = say "stale" [(TextIO.output (writer, "x"); "written") handle IO.Io _ => "Io", q (TextIO.inputAll reader), q (TextIO.inputN (newReader, 4))]

val (TextPrimIO.WR {writeVec, close, ...}, _) = (TextIO.output (newWriter, "+"); TextIO.StreamIO.getWriter (TextIO.getOutstream newWriter))
val () = say "getWriter" [(TextIO.output (newWriter, "x"); "written") handle IO.Io _ => "Io",
                          Int.toString (valOf writeVec (CharVectorSlice.slice ("abc", 1, NONE))), (close (); contents ())]

(* Lines and numbers that straddle the runtime's buffer. *)
val long = CharVector.tabulate (200000, fn i => chr (97 + i mod 26))
val out = TextIO.openOut file
val () = (TextIO.output (out, long ^ "\n"); app (fn n => TextIO.output (out, Int.toString n ^ " ")) (List.tabulate (15000, fn n => n)); TextIO.closeOut out)
val s = TextIO.openIn file
fun sum total = case TextIO.scanStream (Int.scan StringCvt.DEC) s of SOME n => sum (total + n) | NONE => total
val () = say "long" [Bool.toString (TextIO.inputLine s = SOME (long ^ "\n")), Int.toString (sum 0), q (TextIO.inputAll s)]
val () = OS.FileSys.remove file
