(* The top layer of input and output: streams that move as they are used, and can be redirected. *)

signature IMPERATIVE_IO =
sig
  structure StreamIO : STREAM_IO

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
end

functor ImperativeIO
  (structure StreamIO : STREAM_IO
   structure Vector : MONO_VECTOR where type elem = StreamIO.elem where type vector = StreamIO.vector
   structure Array : MONO_ARRAY where type elem = StreamIO.elem where type vector = StreamIO.vector)
  : IMPERATIVE_IO =
struct
  structure StreamIO = StreamIO

  type vector = StreamIO.vector
  type elem = StreamIO.elem
  datatype instream = In of StreamIO.instream ref
  datatype outstream = Out of StreamIO.outstream ref

  fun mkInstream stream = In (ref stream)
  fun getInstream (In current) = !current
  fun setInstream (In current, stream) = current := stream

  fun move (s, (result, rest)) = (setInstream (s, rest); result)
  fun input s = move (s, StreamIO.input (getInstream s))
  fun inputN (s, count) = move (s, StreamIO.inputN (getInstream s, count))
  fun inputAll s = move (s, StreamIO.inputAll (getInstream s))

  (* Unlike the functional one, this passes an end of stream. *)
  fun input1 s =
    case StreamIO.input1 (getInstream s) of
      SOME read => SOME (move (s, read))
    | NONE => (ignore (input s); NONE)

  fun lookahead s = Option.map #1 (StreamIO.input1 (getInstream s))
  fun canInput (s, count) = StreamIO.canInput (getInstream s, count)
  fun endOfStream s = StreamIO.endOfStream (getInstream s)

  (* A closed functional stream keeps what it had read ahead, but a closed imperative one is at its end. *)
  fun closeIn s =
    let
      fun pass stream =
        let val (elements, rest) = StreamIO.input stream
        in if Vector.length elements = 0 andalso StreamIO.endOfStream rest then rest else pass rest end
    in
      StreamIO.closeIn (getInstream s);
      setInstream (s, pass (getInstream s))
    end

  fun mkOutstream stream = Out (ref stream)
  fun getOutstream (Out current) = !current
  fun setOutstream (Out current, stream) = current := stream

  fun output (s, elements) = StreamIO.output (getOutstream s, elements)
  fun output1 (s, element) = StreamIO.output1 (getOutstream s, element)
  fun flushOut s = StreamIO.flushOut (getOutstream s)
  fun closeOut s = StreamIO.closeOut (getOutstream s)
  fun getPosOut s = StreamIO.getPosOut (getOutstream s)
  fun setPosOut (s, position) = setOutstream (s, StreamIO.setPosOut position)
end
