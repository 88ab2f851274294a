(* Streams that are closed or terminated, and the real limit of lengths. *)
structure S = TextIO.StreamIO
fun say text = print (text ^ "\n")
fun outcome action = (action (); "done") handle IO.Io {cause, ...} => exnName cause | other => exnName other

(* The functional stream keeps what it has read; the imperative one is at its end. *)
val imperative = TextIO.openString "abc"
val functional = TextIO.getInstream imperative
val () = TextIO.closeIn imperative
val () = say (#1 (S.inputAll functional) ^ " " ^ Bool.toString (TextIO.endOfStream imperative))
val () = say (Int.toString (valOf (TextIO.canInput (imperative, 5))) ^ getOpt (TextIO.inputLine imperative, " none"))

val name = OS.FileSys.tmpName ()
val out = TextIO.openOut name
val place = TextIO.getPosOut out
val (TextPrimIO.WR {writeVecNB, block, close, ...}, _) = S.getWriter (TextIO.getOutstream out)
val () = app (say o outcome)
  [ fn () => TextIO.output1 (out, #"x"), fn () => ignore (TextIO.getPosOut out), fn () => TextIO.setPosOut (out, place)
  , fn () => TextIO.flushOut out, valOf block ]
val () = say (Int.toString (valOf (valOf writeVecNB (Substring.full "whole"))))
val () = (close (); say (outcome (valOf block)); OS.FileSys.remove name)

val () = app (say o outcome)
  [ fn () => ignore (Array.array (Array.maxLen + 1, 0)), fn () => ignore (Vector.tabulate (Vector.maxLen + 1, fn i => i))
  , fn () => ignore (StringCvt.padLeft #" " (String.maxSize + 1) "") ]

(* At exit a stream is closed before the one that it writes to, and a terminated one is not closed. *)
fun writer (write, close) = TextPrimIO.WR
  { name = "w", chunkSize = 64, writeVec = SOME (fn s => (write (Substring.string s); Substring.size s))
  , writeArr = NONE, writeVecNB = NONE, writeArrNB = NONE, block = NONE, canOutput = NONE, getPos = NONE
  , setPos = NONE, endPos = NONE, verifyPos = NONE, close = close, ioDesc = NONE }
fun stream operations = S.mkOutstream (writer operations, IO.BLOCK_BUF)
val inner = stream (print, fn () => say "inner closed")
val outer = stream (fn text => S.output (inner, text), fn () => S.output (inner, "trailer\n"))
val _ = S.getWriter (stream (print, fn () => say "wrongly closed"))
val () = List.app (fn _ => S.closeOut (stream (print, ignore))) (List.tabulate (100, ignore))
val () = S.output (outer, "body\n")
