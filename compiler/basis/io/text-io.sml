(* Input and output of characters, in all three layers. *)

signature TEXT_STREAM_IO =
sig
  include STREAM_IO where type vector = string where type elem = char

  val inputLine : instream -> (string * instream) option
  val outputSubstr : outstream * Substring.substring -> unit
end

structure TextPrimIO =
  PrimIO (structure Vector = CharVector structure VectorSlice = CharVectorSlice
          structure Array = CharArray structure ArraySlice = CharArraySlice
          val someElem = #"\000" type pos = Position.int val compare = Position.compare)

(* This is IMPERATIVE_IO with a richer `StreamIO`, which `include` cannot express. *)
signature TEXT_IO =
sig
  structure StreamIO : TEXT_STREAM_IO
    where type reader = TextPrimIO.reader where type writer = TextPrimIO.writer where type pos = TextPrimIO.pos

  type vector = StreamIO.vector
  type elem = StreamIO.elem
  type instream
  type outstream

  val input : instream -> vector
  val input1 : instream -> elem option
  val inputN : instream * int -> vector
  val inputAll : instream -> vector
  val canInput : instream * int -> int option
  val lookahead : instream -> elem option
  val closeIn : instream -> unit
  val endOfStream : instream -> bool
  val mkInstream : StreamIO.instream -> instream
  val getInstream : instream -> StreamIO.instream
  val setInstream : instream * StreamIO.instream -> unit

  val output : outstream * vector -> unit
  val output1 : outstream * elem -> unit
  val flushOut : outstream -> unit
  val closeOut : outstream -> unit
  val mkOutstream : StreamIO.outstream -> outstream
  val getOutstream : outstream -> StreamIO.outstream
  val setOutstream : outstream * StreamIO.outstream -> unit
  val getPosOut : outstream -> StreamIO.out_pos
  val setPosOut : outstream * StreamIO.out_pos -> unit

  val inputLine : instream -> string option
  val outputSubstr : outstream * Substring.substring -> unit
  val openIn : string -> instream
  val openOut : string -> outstream
  val openAppend : string -> outstream
  val openString : string -> instream
  val stdIn : instream
  val stdOut : outstream
  val stdErr : outstream
  val print : string -> unit
  val scanStream :
    ((char, StreamIO.instream) StringCvt.reader -> ('a, StreamIO.instream) StringCvt.reader) -> instream -> 'a option
end

structure TextIO :> TEXT_IO =
struct
  structure Shared =
    FileIO (structure Parts =
            struct
              structure PrimIO = TextPrimIO
              structure Vector = CharVector
              structure VectorSlice = CharVectorSlice
              structure Array = CharArray
              structure ArraySlice = CharArraySlice
              val someElem = #"\000"
            end
            fun isNewline c = c = #"\n")
  open Shared

  fun completed "" = NONE
    | completed line = SOME (if String.sub (line, size line - 1) = #"\n" then line else line ^ "\n")

  fun inputLine s = completed (inputThroughNewline s)

  structure StreamIO =
  struct
    open StreamIO

    fun inputLine s =
      let val (line, rest) = inputThroughNewline s in Option.map (fn whole => (whole, rest)) (completed line) end

    val outputSubstr = outputSlice
  end

  fun outputSubstr (s, text) = StreamIO.outputSubstr (getOutstream s, text)
  fun openString text = mkInstream (StreamIO.mkInstream (TextPrimIO.nullRd (), text))

  val stdIn = directIn {name = "<stdIn>", key = 0}
  val stdOut = Out {current = ref (StreamIO.Direct {name = "<stdOut>", key = 1}), isStandard = true}
  val stdErr = mkOutstream (StreamIO.Direct {name = "<stdErr>", key = 2})

  val print = StandardOutput.print

  fun setOutstream (s as Out {isStandard, ...}, stream) =
    ( Shared.setOutstream (s, stream)
    ; if isStandard
      then StandardOutput.redirect (fn length => (output (stdOut, SystemCall.text length); flushOut stdOut))
      else () )

  fun setPosOut (s, position) = setOutstream (s, StreamIO.setPosOut position)
end
