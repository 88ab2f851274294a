(* Streams over readers and writers of the program's own, and redirection of standard output. *)
structure S = TextIO.StreamIO
fun say name xs = print (name ^ ": " ^ String.concatWith " " xs ^ "\n")
fun q s = "\"" ^ String.toString s ^ "\""

(* An empty chunk is an end of stream, after which more may come. *)
fun chunks parts =
  let
    val left = ref parts
    fun read _ = case !left of [] => "" | part :: rest => (left := rest; part)
  in
    S.mkInstream (TextPrimIO.RD
      {name = "chunks", chunkSize = 8, readVec = SOME read, readArr = NONE, readVecNB = NONE, readArrNB = NONE, block = NONE,
       canInput = NONE, avail = fn () => NONE, getPos = NONE, setPos = NONE, endPos = NONE, verifyPos = NONE,
       close = fn () => print "reader closed\n", ioDesc = NONE}, "")
  end

val start = chunks ["ab", "c\nd", "", "ef"]
val (first, rest) = S.inputAll start
val () = say "two ends" [q first, q (#1 (S.inputAll rest)), q (#1 (S.inputN (start, 3))), q (#1 (valOf (S.inputLine start)))]
val (_, unread) = S.getReader (#2 (S.inputN (chunks ["abcd", "ef"], 1)))
val () = say "getReader" [q unread]
val s = TextIO.mkInstream (chunks ["12 3", "4 x"])
fun number () = case TextIO.scanStream (Int.scan StringCvt.DEC) s of SOME n => Int.toString n | NONE => "NONE"
val () = say "scanStream" [number (), number (), number (), q (TextIO.inputAll s)]
val () = (TextIO.closeIn s; TextIO.closeIn s)

val written : string list ref = ref []
fun collector mode =
  S.mkOutstream (TextPrimIO.WR
    {name = "collector", chunkSize = 16, writeArr = NONE, writeVecNB = NONE, writeArrNB = NONE, block = NONE, canOutput = NONE,
     writeVec = SOME (fn slice => (written := CharVectorSlice.vector slice :: !written; CharVectorSlice.length slice)),
     getPos = NONE, setPos = NONE, endPos = NONE, verifyPos = NONE, close = ignore, ioDesc = NONE}, mode)
fun collected () = q (String.concat (rev (!written))) before written := []

val out = collector IO.BLOCK_BUF
val () = say "block" [(S.output (out, "a\n"); collected ()), (S.flushOut out; collected ())]
val () = say "line" [(S.setBufferMode (out, IO.LINE_BUF); S.output (out, "b"); collected ()), (S.output1 (out, #"\n"); collected ())]
val () = say "long" [(S.output (out, "more than sixteen characters\n"); collected ())]
val () = say "no positions" [(S.getPosOut out; "found") handle IO.Io {cause = IO.RandomAccessNotSupported, ...} => "refused"]
val () = say "closed" [(S.closeOut out; S.output (out, "x"); "written") handle IO.Io {name, cause = IO.ClosedStream, ...} => name]

val original = TextIO.getOutstream TextIO.stdOut
val () = (TextIO.setOutstream (TextIO.stdOut, collector IO.BLOCK_BUF); print "captured"; TextIO.setOutstream (TextIO.stdOut, original))
val () = say "redirected" [collected ()]

val TextPrimIO.RD {readArr, readVec, ...} = TextPrimIO.augmentReader (TextPrimIO.openVector "vector")
val array = CharArray.array (5, #"-")
val () = say "openVector" [Int.toString (valOf readArr (CharArraySlice.slice (array, 1, SOME 3))), q (CharArray.vector array), q (valOf readVec 9)]
