(* Child processes and the pipes to them, for `Unix` and `MLton.Process`. *)

structure DescriptorStreams :
sig
  (* Each takes the descriptor, and the name for `IO.Io`. *)
  val textIn : PosixIO.file_desc * string -> TextIO.instream
  val textOut : PosixIO.file_desc * string -> TextIO.outstream
  val binIn : PosixIO.file_desc * string -> BinIO.instream
  val binOut : PosixIO.file_desc * string -> BinIO.outstream
end =
struct
  fun source (fd, name) = {fd = fd, name = name, initBlkMode = true}
  fun sink (fd, name) = {fd = fd, name = name, initBlkMode = true, appendMode = false, chunkSize = 4096}
  fun mode (fd, _) = if PosixProcEnv.isatty fd then IO.LINE_BUF else IO.BLOCK_BUF

  fun textIn file = TextIO.mkInstream (TextIO.StreamIO.mkInstream (PosixIO.mkTextReader (source file), ""))
  fun textOut file = TextIO.mkOutstream (TextIO.StreamIO.mkOutstream (PosixIO.mkTextWriter (sink file), mode file))
  fun binIn file = BinIO.mkInstream (BinIO.StreamIO.mkInstream (PosixIO.mkBinReader (source file), Vector.fromList []))
  fun binOut file = BinIO.mkOutstream (BinIO.StreamIO.mkOutstream (PosixIO.mkBinWriter (sink file), mode file))
end

structure ChildProcess :>
sig
  (* A pipe that no child inherits, unless `start` gives it one end. *)
  val pipe : unit -> {infd : PosixIO.file_desc, outfd : PosixIO.file_desc}

  (* The parent's end of a pipe. It becomes a stream when one is first asked for. *)
  type channel
  val channel : PosixIO.file_desc -> channel
  val descriptor : channel -> PosixIO.file_desc
  val textIn : channel -> TextIO.instream
  val textOut : channel -> TextIO.outstream
  val binIn : channel -> BinIO.instream
  val binOut : channel -> BinIO.outstream
  val close : channel -> unit

  (* `arguments` begin with the program's name. A standard descriptor that is `NONE` is inherited. *)
  val start :
    { path : string, searchPath : bool, arguments : string list, environment : string list option
    , stdin : PosixIO.file_desc option, stdout : PosixIO.file_desc option, stderr : PosixIO.file_desc option }
    -> PosixIO.pid

  type t
  val watch : PosixIO.pid * channel list -> t
  (* Closes the channels and waits for the child to end. Later calls give the same answer. *)
  val reap : t -> PosixProcess.exit_status
  (* Does nothing once the child is reaped, when its id may be another's. *)
  val kill : t * PosixSignal.signal -> unit
end =
struct
  open PosixCommon

  val closeOnExec = 0x80000

  fun pipe () =
    ( perform ((_import "posix_pipe" : int -> int) closeOnExec)
    ; {infd = Fd (SystemCall.word 0), outfd = Fd (SystemCall.word 1)} )

  datatype use =
      Unused
    | Closed
    | TextIn of TextIO.instream
    | TextOut of TextIO.outstream
    | BinIn of BinIO.instream
    | BinOut of BinIO.outstream

  type channel = {fd : file_desc, use : use ref}

  fun channel fd = {fd = fd, use = ref Unused}
  fun descriptor ({fd, ...} : channel) = fd

  fun stream (make, wrap, unwrap) {fd, use} =
    case (!use, unwrap (!use)) of
      (Unused, _) => let val new = make (fd, "<pipe>") in use := wrap new; new end
    | (_, SOME existing) => existing
    | (_, NONE) => SystemCall.failIo ("<pipe>", "streamOf", IO.ClosedStream)

  fun textIn channel = stream (DescriptorStreams.textIn, TextIn, fn TextIn s => SOME s | _ => NONE) channel
  fun textOut channel = stream (DescriptorStreams.textOut, TextOut, fn TextOut s => SOME s | _ => NONE) channel
  fun binIn channel = stream (DescriptorStreams.binIn, BinIn, fn BinIn s => SOME s | _ => NONE) channel
  fun binOut channel = stream (DescriptorStreams.binOut, BinOut, fn BinOut s => SOME s | _ => NONE) channel

  fun close {fd, use} =
    case !use of
      Unused => (use := Closed; PosixIO.close fd)
    | Closed => ()
    | TextIn s => TextIO.closeIn s
    | TextOut s => TextIO.closeOut s
    | BinIn s => BinIO.closeIn s
    | BinOut s => BinIO.closeOut s

  fun start {path, searchPath, arguments, environment, stdin, stdout, stderr} =
    let
      fun number given = case given of SOME (Fd fd) => fd | NONE => ~1
      val how = bit searchPath + 2 * bit (isSome environment)
    in
      Pid (SystemCall.check
        ((_import "posix_start" : string * string * string * int * int * int * int -> int)
           (path, joined arguments, joined (getOpt (environment, [])), how, number stdin, number stdout, number stderr)))
    end

  type t = {pid : pid, channels : channel list, status : PosixProcess.exit_status option ref}

  fun watch (pid, channels) : t = {pid = pid, channels = channels, status = ref NONE}

  fun reap ({status = ref (SOME known), ...} : t) = known
    | reap {pid, channels, status} =
        let
          (* A child that has stopped reading must still be waited for. *)
          val () = app (fn channel => close channel handle IO.Io _ => () | OS.SysErr _ => ()) channels
          val (_, ending) = PosixProcess.waitpid (PosixProcess.W_CHILD pid, [])
        in
          status := SOME ending; ending
        end

  fun kill ({pid, status, ...} : t, signal) =
    if isSome (!status) then () else PosixProcess.kill (PosixProcess.K_PROC pid, signal)
end
