(* Readers and writers on descriptors, whose elements are bytes. They work whether or not the
   descriptor blocks, and never change that. *)
functor DescriptorIOFn
  (type elem
   structure PrimIO : PRIM_IO
     where type vector = elem vector where type vector_slice = elem VectorSlice.slice
     where type array_slice = elem ArraySlice.slice where type pos = Position.int) :
sig
  (* Each is one system call, and raises `OS.SysErr` if it fails. *)
  val readVec : PosixCommon.file_desc * int -> elem vector
  val readArr : PosixCommon.file_desc * elem ArraySlice.slice -> int
  val writeVec : PosixCommon.file_desc * elem VectorSlice.slice -> int
  val writeArr : PosixCommon.file_desc * elem ArraySlice.slice -> int

  val reader : {fd : PosixCommon.file_desc, name : string, initBlkMode : bool} -> PrimIO.reader
  val writer :
    {fd : PosixCommon.file_desc, name : string, appendMode : bool, initBlkMode : bool, chunkSize : int} -> PrimIO.writer
end =
struct
  open PosixCommon

  fun on call fd (bytes, start, count) = call (fd, bytes, start, count) : int
  fun fill fd slice = on (_import "posix_read" : int * elem array * int * int -> int) fd (ArraySlice.base slice)
  fun sendVec fd slice = on (_import "posix_write" : int * elem vector * int * int -> int) fd (VectorSlice.base slice)
  fun sendArr fd slice = on (_import "posix_write" : int * elem array * int * int -> int) fd (ArraySlice.base slice)
  fun vectorBy read length = valOf (received (length, SOME o read o ArraySlice.full))

  fun readArr (Fd fd, slice) = SystemCall.check (fill fd slice)
  fun readVec (fd, length) = vectorBy (fn slice => readArr (fd, slice)) length
  fun writeVec (Fd fd, slice) = SystemCall.check (sendVec fd slice)
  fun writeArr (Fd fd, slice) = SystemCall.check (sendArr fd slice)

  val (readable, writable) = (1, 4)
  val (fromStart, fromHere) = (0, 1)

  (* What a reader and a writer have in common. *)
  fun operations (Fd fd, name, event) =
    let
      val isOpen = ref true
      fun checked function call =
        if !isOpen then SystemCall.checkIo (name, function, call ()) else SystemCall.failIo (name, function, IO.ClosedStream)
      fun ready milliseconds = (_import "posix_ready" : int * int * int -> int) (fd, event, milliseconds)
      fun patiently call = let val result = call () in if wouldBlock result then (ready ~1; patiently call) else result end
      fun seek function (offset, whence) =
        checked function (fn () => (_import "posix_seek" : int * int * int -> int) (fd, offset, whence))
      val isRegular = (_import "descriptor_kind" : int -> int) fd = 0
      fun seeking operation = if isRegular then SOME operation else NONE
    in
      { transfer = fn (function, call) => checked function (fn () => patiently call)
      , block = SOME (fn () => ignore (checked "block" (fn () => ready ~1)))
      , isReady = SOME (fn () => checked "poll" (fn () => ready 0) = 1)
      , getPos = seeking (fn () => seek "getPos" (0, fromHere))
      , setPos = seeking (fn to => ignore (seek "setPos" (to, fromStart)))
      , endPos = seeking (fn () => checked "endPos" (fn () => (_import "descriptor_size" : int -> int) fd))
      , close = fn () =>
          if !isOpen then ignore (checked "close" (fn () => (isOpen := false; (_import "posix_close" : int -> int) fd)))
          else ()
      , ioDesc = SOME (SystemCall.Descriptor fd) }
    end

  fun reader {fd as Fd number, name, initBlkMode = _ : bool} =
    let
      val {transfer, block, isReady, getPos, setPos, endPos, close, ioDesc} = operations (fd, name, readable)
      fun read slice = transfer ("read", fn () => fill number slice)
      fun avail () = case (getPos, endPos) of (SOME here, SOME last) => SOME (Int.max (0, last () - here ())) | _ => NONE
    in
      PrimIO.augmentReader (PrimIO.RD
        { name = name, chunkSize = 4096, readVec = SOME (vectorBy read), readArr = SOME read
        , readVecNB = NONE, readArrNB = NONE, block = block, canInput = isReady, avail = avail
        , getPos = getPos, setPos = setPos, endPos = endPos, verifyPos = getPos, close = close, ioDesc = ioDesc })
    end

  fun writer {fd as Fd number, name, appendMode = _ : bool, initBlkMode = _ : bool, chunkSize} =
    let val {transfer, block, isReady, getPos, setPos, endPos, close, ioDesc} = operations (fd, name, writable)
    in
      PrimIO.augmentWriter (PrimIO.WR
        { name = name, chunkSize = chunkSize
        , writeVec = SOME (fn slice => transfer ("writeVec", fn () => sendVec number slice))
        , writeArr = SOME (fn slice => transfer ("writeArr", fn () => sendArr number slice))
        , writeVecNB = NONE, writeArrNB = NONE, block = block, canOutput = isReady
        , getPos = getPos, setPos = setPos, endPos = endPos, verifyPos = getPos, close = close, ioDesc = ioDesc })
    end
end
