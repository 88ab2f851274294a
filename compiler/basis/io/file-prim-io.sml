(* The runtime's open files, and readers and writers for them. An element is a byte. *)

functor FilePrimIO (Parts : STREAM_IO_PARTS where type PrimIO.pos = Position.int) :
sig
  (* `key` is the runtime's handle, which is safe to use after the file is closed. *)
  type file = {name : string, key : int}

  (* Raises `IO.Io` if the result of the named operation means failure, and otherwise returns it. *)
  val check : file * string * int -> int
  (* Takes bytes that the runtime has reported ready. *)
  val take : file * int -> Parts.Vector.vector
  (* The unread byte at an index, or `endOfFile`. *)
  val peek : file * string * int -> int
  val endOfFile : int
  (* How many bytes, up to a limit, can be read without blocking: 0 at the end, and otherwise `NONE` if none. *)
  val ready : file * int -> int option
  val isOpen : file -> bool
  val closeIn : file -> unit
  val closeOut : file -> unit
  val outPosition : file -> Position.int
  val setOutPosition : file * Position.int -> unit

  val reader : file -> Parts.PrimIO.reader
  val writer : file -> Parts.PrimIO.writer
  (* A reader that leaves the file where it is, and a function that then moves the file on. *)
  val preview : file -> Parts.PrimIO.reader * (int -> unit)
end =
struct
  open Parts

  type file = {name : string, key : int}

  fun check ({name, ...} : file, function, result) = SystemCall.checkIo (name, function, result)
  fun perform call = ignore (check call)

  val allocate = _prim "array_new" : int -> Array.array
  val freeze = _prim "freeze" : Array.array -> Vector.vector

  fun take ({key, ...} : file, count) =
    let val bytes = allocate count
    in (_import "input_take" : int * Array.array -> unit) (key, bytes); freeze bytes end

  val endOfFile = 256
  fun peek (file, function, index) =
    check (file, function, (_import "input_peek" : int * int -> int) (#key file, index))

  fun buffered ({key, ...} : file) = (_import "input_buffered" : int -> int) key
  fun isReady file = check (file, "canInput", (_import "input_is_ready" : int -> int) (#key file)) = 1

  fun ready (file, limit) =
    if isReady file then (ignore (peek (file, "canInput", 0)); SOME (Int.min (limit, buffered file))) else NONE

  fun isOpen ({key, ...} : file) = (_import "input_is_open" : int -> int) key = 1
  fun closeIn file = perform (file, "closeIn", (_import "input_close" : int -> int) (#key file))
  fun closeOut file = perform (file, "closeOut", (_import "output_close" : int -> int) (#key file))

  val rawInPosition = _import "input_position" : int -> int
  val rawOutPosition = _import "output_position" : int -> int

  fun outPosition file = Position.fromInt (check (file, "getPos", rawOutPosition (#key file)))
  fun setOutPosition (file, position) =
    perform (file, "setPos", (_import "output_seek" : int * int -> int) (#key file, Position.toInt position))

  fun number ({key, ...} : file) = (_import "descriptor_of" : int -> int) key
  fun descriptor file = SOME (SystemCall.Descriptor (number file))
  fun length file = check (file, "endPos", (_import "descriptor_size" : int -> int) (number file))
  fun isRegular file = (_import "descriptor_kind" : int -> int) (number file) = 0

  val chunkSize = 4096

  fun reader (file as {name, key}) =
    let
      fun checkOpen function = if isOpen file then () else SystemCall.failIo (name, function, IO.ClosedStream)
      fun readVec wanted =
        ( checkOpen "readVec"
        ; if wanted < 0 then raise Size
          else if wanted = 0 then take (file, 0)
          else take (file, Int.min (wanted, check (file, "readVec", (_import "input_some" : int -> int) key))) )
      fun position () = check (file, "getPos", rawInPosition key)
      fun getPos () = Position.fromInt (position ())
      fun setPos to = perform (file, "setPos", (_import "input_seek" : int * int -> int) (key, Position.toInt to))
      val regular = isRegular file
      fun seeking operation = if regular then SOME operation else NONE
    in
      PrimIO.augmentReader (PrimIO.RD
        { name = name, chunkSize = chunkSize
        , readVec = SOME readVec, readArr = NONE, readVecNB = NONE, readArrNB = NONE
        , block = SOME (fn () => (checkOpen "block"; ignore (peek (file, "block", 0))))
        , canInput = SOME (fn () => (checkOpen "canInput"; isReady file))
        , avail = fn () => (checkOpen "avail"; if regular then SOME (Int.max (0, length file - position ())) else NONE)
        , getPos = seeking getPos, setPos = seeking setPos, verifyPos = seeking getPos
        , endPos = seeking (fn () => (checkOpen "endPos"; Position.fromInt (length file)))
        , close = fn () => closeIn file, ioDesc = descriptor file })
    end

  fun writer (file as {name, key}) =
    let
      fun writeVec slice =
        let
          val (bytes, start, count) = VectorSlice.base slice
          val write = _import "output_unbuffered" : int * Vector.vector * int * int -> int
        in
          perform (file, "writeVec", write (key, bytes, start, count)); count
        end
      fun writeArr slice =
        let
          val (bytes, start, count) = ArraySlice.base slice
          val write = _import "output_unbuffered" : int * Array.array * int * int -> int
        in
          perform (file, "writeArr", write (key, bytes, start, count)); count
        end
      fun progress (function, wanted, result) =
        case check (file, function, result) of
          0 => if wanted = 0 then SOME 0 else NONE
        | count => SOME count
      fun writeVecNB slice =
        let
          val (bytes, start, count) = VectorSlice.base slice
          val write = _import "output_now" : int * Vector.vector * int * int -> int
        in
          progress ("writeVecNB", count, write (key, bytes, start, count))
        end
      fun writeArrNB slice =
        let
          val (bytes, start, count) = ArraySlice.base slice
          val write = _import "output_now" : int * Array.array * int * int -> int
        in
          progress ("writeArrNB", count, write (key, bytes, start, count))
        end
      fun getPos () = outPosition file
      val regular = isRegular file
      fun seeking operation = if regular then SOME operation else NONE
    in
      PrimIO.WR
        { name = name, chunkSize = chunkSize
        , writeVec = SOME writeVec, writeArr = SOME writeArr, writeVecNB = SOME writeVecNB, writeArrNB = SOME writeArrNB
        , block = SOME (fn () => perform (file, "block", (_import "output_wait" : int -> int) key))
        , canOutput = SOME (fn () => check (file, "canOutput", (_import "output_is_ready" : int -> int) key) = 1)
        , getPos = seeking getPos, setPos = seeking (fn to => setOutPosition (file, to)), verifyPos = seeking getPos
        , endPos = seeking (fn () => (ignore (getPos ()); Position.fromInt (length file)))
        , close = fn () => closeOut file, ioDesc = descriptor file }
    end

  (* Most of the last chunk is copied in vain, so the chunks start short, and grow with what has been used. *)
  fun preview (file as {name, key}) =
    let
      val ahead = ref 0
      fun readVec wanted =
        let
          val atEnd = peek (file, "readVec", !ahead) = endOfFile
          val bytes = allocate (if atEnd then 0 else Int.min (Int.min (wanted, 32 + !ahead), buffered file - !ahead))
        in
          if atEnd then () else (_import "input_copy" : int * int * Array.array -> unit) (key, !ahead, bytes);
          ahead := !ahead + Array.length bytes;
          freeze bytes
        end
      fun skip count = ((_import "input_skip" : int * int -> unit) (key, count); ahead := Int.max (0, !ahead - count))
    in
      ( PrimIO.RD
          { name = name, chunkSize = chunkSize, readVec = SOME readVec, readArr = NONE, readVecNB = NONE, readArrNB = NONE
          , block = NONE, canInput = SOME (fn () => !ahead < buffered file orelse isReady file), avail = fn () => NONE
          , getPos = NONE, setPos = NONE, endPos = NONE, verifyPos = NONE
          , close = fn () => closeIn file, ioDesc = NONE }
      , skip )
    end
end
