signature MLTON_IO =
sig
  type instream
  type outstream

  val inFd : instream -> PosixIO.file_desc
  val mkstemp : string -> string * outstream
  val mkstemps : {prefix : string, suffix : string} -> string * outstream
  val newIn : PosixIO.file_desc * string -> instream
  val newOut : PosixIO.file_desc * string -> outstream
  val outFd : outstream -> PosixIO.file_desc
  val tempPrefix : string -> string
end

signature MLTON_TEXT_IO = MLTON_IO
signature MLTON_BIN_IO = MLTON_IO

functor MLtonIOFn
  (structure PrimIO : PRIM_IO
   structure Streams : IMPERATIVE_IO
     where type StreamIO.reader = PrimIO.reader where type StreamIO.writer = PrimIO.writer
   val openOut : string -> Streams.outstream
   val newIn : PosixIO.file_desc * string -> Streams.instream
   val newOut : PosixIO.file_desc * string -> Streams.outstream) : MLTON_IO =
struct
  open Streams PosixFileSys

  val newIn = newIn
  val newOut = newOut

  fun descriptor (_, _, SOME (SystemCall.Descriptor fd)) = PosixCommon.Fd fd
    | descriptor (name, function, NONE) = SystemCall.failIo (name, function, Fail "the stream has no descriptor")

  (* Only a stream's reader knows the descriptor. Asking for it ends the stream, so a new one takes its place. *)
  fun inFd stream =
    let val parts as (PrimIO.RD {name, ioDesc, ...}, _) = StreamIO.getReader (getInstream stream)
    in setInstream (stream, StreamIO.mkInstream parts); descriptor (name, "inFd", ioDesc) end

  fun outFd stream =
    let val parts as (PrimIO.WR {name, ioDesc, ...}, _) = StreamIO.getWriter (getOutstream stream)
    in setOutstream (stream, StreamIO.mkOutstream parts); descriptor (name, "outFd", ioDesc) end

  fun mkstemps (affixes as {prefix, suffix}) =
    let
      val random = case MLtonRandom.useed () of SOME bits => bits | NONE => MLtonRandom.rand ()
      val name = prefix ^ StringCvt.padLeft #"0" 6 (Word.toString (random mod 0wx1000000)) ^ suffix
      val isNew =
        (PosixIO.close (createf (name, O_WRONLY, O.excl, S.flags [S.irusr, S.iwusr])); true)
        handle failure as OS.SysErr (_, error) => if error = SOME PosixError.exist then false else raise failure
    in
      if isNew then (name, openOut name) else mkstemps affixes
    end

  fun mkstemp prefix = mkstemps {prefix = prefix, suffix = ""}

  fun tempPrefix name =
    case OS.Process.getEnv "TMPDIR" of
      SOME folder => (if folder = "" then "/tmp" else folder) ^ "/" ^ name
    | NONE => "/tmp/" ^ name
end

structure MLtonTextIO = MLtonIOFn (
  structure PrimIO = TextPrimIO
  structure Streams = TextIO
  val (openOut, newIn, newOut) = (TextIO.openOut, DescriptorStreams.textIn, DescriptorStreams.textOut)
)

structure MLtonBinIO = MLtonIOFn (
  structure PrimIO = BinPrimIO
  structure Streams = BinIO
  val (openOut, newIn, newOut) = (BinIO.openOut, DescriptorStreams.binIn, DescriptorStreams.binOut)
)
