signature UNIX =
sig
  type ('a, 'b) proc
  type signal

  datatype exit_status = W_EXITED | W_EXITSTATUS of Word8.word | W_SIGNALED of signal | W_STOPPED of signal
  val fromStatus : OS.Process.status -> exit_status

  val executeInEnv : string * string list * string list -> ('a, 'b) proc
  val execute : string * string list -> ('a, 'b) proc
  val textInstreamOf : (TextIO.instream, 'a) proc -> TextIO.instream
  val binInstreamOf : (BinIO.instream, 'a) proc -> BinIO.instream
  val textOutstreamOf : ('a, TextIO.outstream) proc -> TextIO.outstream
  val binOutstreamOf : ('a, BinIO.outstream) proc -> BinIO.outstream
  val streamsOf : (TextIO.instream, TextIO.outstream) proc -> TextIO.instream * TextIO.outstream
  val reap : ('a, 'b) proc -> OS.Process.status
  val kill : ('a, 'b) proc * signal -> unit
  val exit : Word8.word -> 'a
end

structure Unix :> UNIX where type signal = PosixSignal.signal where type exit_status = PosixProcess.exit_status =
struct
  structure Child = ChildProcess

  datatype ('a, 'b) proc = Proc of {child : Child.t, from : Child.channel, to : Child.channel}
  type signal = PosixSignal.signal

  datatype exit_status = datatype PosixProcess.exit_status
  val fromStatus = PosixProcess.fromStatus

  fun start (path, arguments, environment) =
    let
      val input = Child.pipe ()
      val output = Child.pipe () handle failure => (app PosixIO.close [#infd input, #outfd input]; raise failure)
      val pid =
        Child.start
          { path = path, searchPath = false, arguments = OS.Path.file path :: arguments, environment = environment
          , stdin = SOME (#infd input), stdout = SOME (#outfd output), stderr = NONE }
        handle failure => (app PosixIO.close [#infd input, #outfd input, #infd output, #outfd output]; raise failure)
      val (from, to) = (Child.channel (#infd output), Child.channel (#outfd input))
    in
      app PosixIO.close [#infd input, #outfd output];
      Proc {child = Child.watch (pid, [to, from]), from = from, to = to}
    end

  fun executeInEnv (path, arguments, environment) = start (path, arguments, SOME environment)
  fun execute (path, arguments) = start (path, arguments, NONE)

  fun textInstreamOf (Proc {from, ...}) = Child.textIn from
  fun binInstreamOf (Proc {from, ...}) = Child.binIn from
  fun textOutstreamOf (Proc {to, ...}) = Child.textOut to
  fun binOutstreamOf (Proc {to, ...}) = Child.binOut to
  fun streamsOf proc = (textInstreamOf proc, textOutstreamOf proc)

  val status = _prim "cast" : int -> OS.Process.status

  (* The inverse of `fromStatus`. *)
  fun reap (Proc {child, ...}) =
    case Child.reap child of
      W_EXITED => OS.Process.success
    | W_EXITSTATUS code => status (Word8.toInt code)
    | W_SIGNALED (PosixCommon.Signal number) => status (256 + 128 + number)
    | W_STOPPED _ => OS.Process.failure

  fun kill (Proc {child, ...}, signal) = Child.kill (child, signal)
  fun exit code = OS.Process.exit (status (Word8.toInt code))
end
