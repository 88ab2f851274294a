(* What `TextIO` and `BinIO` share. An element is a byte.

   A stream on a file is direct: it is a handle to a buffer in the runtime, so using it allocates only
   results, and closing it frees the buffer. The functional layer keeps all that it has read for as long
   as the stream lives, so a stream becomes layered only when the program asks for that layer. *)

val () = Runtime.atFlush (_import "output_flush_all" : unit -> unit)

functor FileIO
  (structure Parts : STREAM_IO_PARTS where type PrimIO.pos = Position.int
   val isNewline : Parts.PrimIO.elem -> bool) =
struct
  local
    open Parts
    structure File = FilePrimIO (Parts)
    structure Layer = LineStreamIO (open Parts val isNewline = isNewline)
    structure Layered = ImperativeIO (structure StreamIO = Layer structure Vector = Vector structure Array = Array)

    fun perform call = ignore (File.check call)
    fun opened (name, function, key) = {key = SystemCall.checkIo (name, function, key), name = SystemCall.copy name}
  in
    structure StreamIO =
    struct
      open Layer

      datatype outstream = Direct of File.file | Buffered of Layer.outstream
      datatype out_pos = DirectAt of File.file * pos | BufferedAt of Layer.out_pos

      fun write (file : File.file, bytes, start, count) =
        perform (file, "output",
                 (_import "output_bytes" : int * vector * int * int -> int) (#key file, bytes, start, count))

      fun output (Direct file, bytes) = write (file, bytes, 0, Vector.length bytes)
        | output (Buffered s, bytes) = Layer.output (s, bytes)

      fun outputSlice (Direct file, slice) =
            let val (bytes, start, count) = VectorSlice.base slice in write (file, bytes, start, count) end
        | outputSlice (Buffered s, slice) = Layer.outputSlice (s, slice)

      fun output1 (Direct file, byte) =
            perform (file, "output1", (_import "output_byte" : int * elem -> int) (#key file, byte))
        | output1 (Buffered s, byte) = Layer.output1 (s, byte)

      fun flushOut (Direct file) = perform (file, "flushOut", (_import "output_flush" : int -> int) (#key file))
        | flushOut (Buffered s) = Layer.flushOut s

      fun closeOut (Direct file) = File.closeOut file
        | closeOut (Buffered s) = Layer.closeOut s

      fun setBufferMode (Direct file, mode) =
            let val number = case mode of IO.NO_BUF => 0 | IO.LINE_BUF => 1 | IO.BLOCK_BUF => 2
            in perform (file, "setBufferMode", (_import "output_set_mode" : int * int -> int) (#key file, number)) end
        | setBufferMode (Buffered s, mode) = Layer.setBufferMode (s, mode)

      fun getBufferMode (Direct {key, ...}) =
            (case (_import "output_mode" : int -> int) key of 0 => IO.NO_BUF | 1 => IO.LINE_BUF | _ => IO.BLOCK_BUF)
        | getBufferMode (Buffered s) = Layer.getBufferMode s

      fun mkOutstream arguments = Buffered (Layer.mkOutstream arguments)

      fun getWriter (s as Direct file) =
            ( perform (file, "getWriter", (_import "output_terminate" : int -> int) (#key file))
            ; (File.writer file, getBufferMode s) )
        | getWriter (Buffered s) = Layer.getWriter s

      fun checkActive (file : File.file, function) =
        perform (file, function, (_import "output_check" : int -> int) (#key file))

      fun getPosOut (Direct file) = (checkActive (file, "getPosOut"); DirectAt (file, File.outPosition file))
        | getPosOut (Buffered s) = BufferedAt (Layer.getPosOut s)

      fun setPosOut (DirectAt (file, position)) =
            (checkActive (file, "setPosOut"); File.setOutPosition (file, position); Direct file)
        | setPosOut (BufferedAt position) = Buffered (Layer.setPosOut position)

      fun filePosOut (DirectAt (_, position)) = position
        | filePosOut (BufferedAt position) = Layer.filePosOut position
    end

    type vector = StreamIO.vector
    type elem = StreamIO.elem

    (* Input. *)

    datatype source = Direct of File.file | Layered of Layered.instream
    datatype instream = In of source ref

    fun directIn file = In (ref (Direct file))
    fun openIn name = directIn (opened (name, "openIn", (_import "input_open" : string -> int) name))
    fun mkInstream stream = In (ref (Layered (Layered.mkInstream stream)))

    fun setInstream (In source, stream) =
      case !source of
        Direct _ => source := Layered (Layered.mkInstream stream)
      | Layered s => Layered.setInstream (s, stream)

    fun getInstream (s as In source) =
      case !source of
        Direct file =>
          let val stream = Layer.mkInstream (File.reader file, File.take (file, 0))
          in if File.isOpen file then () else Layer.closeIn stream; setInstream (s, stream); stream end
      | Layered layered => Layered.getInstream layered

    fun element byte = if byte = File.endOfFile then NONE else SOME ((_prim "cast" : int -> elem) byte)

    fun takeUpTo (file, function, count) =
      File.take (file, File.check (file, function, (_import "input_count" : int * int -> int) (#key file, count)))

    fun input (In (ref (Direct file))) =
          File.take (file, File.check (file, "input", (_import "input_some" : int -> int) (#key file)))
      | input (In (ref (Layered s))) = Layered.input s

    fun input1 (In (ref (Direct file))) =
          element (File.check (file, "input1", (_import "input_byte" : int -> int) (#key file)))
      | input1 (In (ref (Layered s))) = Layered.input1 s

    fun inputN (In (ref (Direct file)), count) = if count < 0 then raise Size else takeUpTo (file, "inputN", count)
      | inputN (In (ref (Layered s)), count) = Layered.inputN (s, count)

    fun inputAll (In (ref (Direct file))) = takeUpTo (file, "inputAll", Primitive.Raw.maxLen)
      | inputAll (In (ref (Layered s))) = Layered.inputAll s

    (* Empty at an end of stream. A direct stream supplies a missing last newline. *)
    fun inputThroughNewline (In (ref (Direct file))) =
          File.take (file, File.check (file, "inputLine", (_import "input_line" : int -> int) (#key file)))
      | inputThroughNewline (In (ref (Layered s))) =
          let val (line, rest) = Layer.inputThroughNewline (Layered.getInstream s)
          in Layered.setInstream (s, rest); line end

    fun canInput (In (ref (Direct file)), count) = if count < 0 then raise Size else File.ready (file, count)
      | canInput (In (ref (Layered s)), count) = Layered.canInput (s, count)

    fun lookahead (In (ref (Direct file))) = element (File.peek (file, "lookahead", 0))
      | lookahead (In (ref (Layered s))) = Layered.lookahead s

    fun endOfStream (In (ref (Direct file))) = File.peek (file, "endOfStream", 0) = File.endOfFile
      | endOfStream (In (ref (Layered s))) = Layered.endOfStream s

    fun closeIn (In (ref (Direct file))) = File.closeIn file
      | closeIn (In (ref (Layered s))) = Layered.closeIn s

    (* A direct stream stays direct: the scanner reads a functional stream that lives for this call only. *)
    fun scanStream scanner (In source) =
      case !source of
        Direct file =>
          let val (reader, skip) = File.preview file
          in
            case scanner Layer.input1 (Layer.mkInstream (reader, File.take (file, 0))) of
              SOME (result, rest) => (skip (Layer.distance rest); SOME result)
            | NONE => NONE
          end
      | Layered s =>
          let val start = Layered.getInstream s
          in
            case scanner Layer.input1 start of
              SOME (result, rest) => (Layered.setInstream (s, rest); SOME result)
            | NONE => NONE
          end

    (* Output. *)

    (* `print` has to follow the stream that `isStandard` when it is redirected. *)
    datatype outstream = Out of {current : StreamIO.outstream ref, isStandard : bool}

    fun mkOutstream stream = Out {current = ref stream, isStandard = false}
    fun getOutstream (Out {current, ...}) = !current
    fun setOutstream (Out {current, ...}, stream) = current := stream

    fun openWith (name, function, append) =
      let val key = (_import "output_open" : string * int -> int) (name, append)
      in mkOutstream (StreamIO.Direct (opened (name, function, key))) end

    fun openOut name = openWith (name, "openOut", 0)
    fun openAppend name = openWith (name, "openAppend", 1)

    fun output (s, bytes) = StreamIO.output (getOutstream s, bytes)
    fun output1 (s, byte) = StreamIO.output1 (getOutstream s, byte)
    fun flushOut s = StreamIO.flushOut (getOutstream s)
    fun closeOut s = StreamIO.closeOut (getOutstream s)
    fun getPosOut s = StreamIO.getPosOut (getOutstream s)
    fun setPosOut (s, position) = setOutstream (s, StreamIO.setPosOut position)
  end
end
