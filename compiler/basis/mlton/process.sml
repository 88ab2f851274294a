signature MLTON_PROCESS =
sig
  type pid

  val spawn : {args : string list, path : string} -> pid
  val spawne : {args : string list, env : string list, path : string} -> pid
  val spawnp : {args : string list, file : string} -> pid

  type ('stdin, 'stdout, 'stderr) t
  type input
  type output
  type none
  type chain
  type any

  exception MisuseOfForget
  exception DoublyRedirected

  structure Child :
  sig
    type ('use, 'dir) t

    val binIn : (BinIO.instream, input) t -> BinIO.instream
    val binOut : (BinIO.outstream, output) t -> BinIO.outstream
    val fd : (PosixIO.file_desc, 'dir) t -> PosixIO.file_desc
    val remember : (any, 'dir) t -> ('use, 'dir) t
    val textIn : (TextIO.instream, input) t -> TextIO.instream
    val textOut : (TextIO.outstream, output) t -> TextIO.outstream
  end

  structure Param :
  sig
    type ('use, 'dir) t

    val child : (chain, 'dir) Child.t -> (none, 'dir) t
    val fd : PosixIO.file_desc -> (none, 'dir) t
    val file : string -> (none, 'dir) t
    val forget : ('use, 'dir) t -> (any, 'dir) t
    val null : (none, 'dir) t
    val pipe : ('use, 'dir) t
    val self : (none, 'dir) t
  end

  val create :
    { args : string list, env : string list option, path : string
    , stderr : ('stderr, output) Param.t, stdin : ('stdin, input) Param.t, stdout : ('stdout, output) Param.t }
    -> ('stdin, 'stdout, 'stderr) t
  val getStderr : ('stdin, 'stdout, 'stderr) t -> ('stderr, input) Child.t
  val getStdin : ('stdin, 'stdout, 'stderr) t -> ('stdin, output) Child.t
  val getStdout : ('stdin, 'stdout, 'stderr) t -> ('stdout, input) Child.t
  val kill : ('stdin, 'stdout, 'stderr) t * PosixSignal.signal -> unit
  val reap : ('stdin, 'stdout, 'stderr) t -> PosixProcess.exit_status
end

structure MLtonProcess :> MLTON_PROCESS where type pid = PosixProcess.pid =
struct
  structure Files = PosixFileSys

  type pid = PosixProcess.pid

  fun inheriting (path, searchPath, arguments, environment) =
    ChildProcess.start
      { path = path, searchPath = searchPath, arguments = arguments, environment = environment
      , stdin = NONE, stdout = NONE, stderr = NONE }

  fun spawn {args, path} = inheriting (path, false, args, NONE)
  fun spawne {args, env, path} = inheriting (path, false, args, SOME env)
  fun spawnp {args, file} = inheriting (file, true, args, NONE)

  type input = unit and output = unit and none = unit and chain = unit and any = unit

  exception MisuseOfForget
  exception DoublyRedirected

  structure Child =
  struct
    datatype state = Absent | Open of ChildProcess.channel | Redirected
    type ('use, 'dir) t = state ref

    fun channel stream =
      case !stream of Open channel => channel | Absent => raise MisuseOfForget | Redirected => raise DoublyRedirected

    fun binIn stream = ChildProcess.binIn (channel stream)
    fun binOut stream = ChildProcess.binOut (channel stream)
    fun textIn stream = ChildProcess.textIn (channel stream)
    fun textOut stream = ChildProcess.textOut (channel stream)
    fun fd stream = ChildProcess.descriptor (channel stream)
    fun remember (stream : state ref) = stream
  end

  structure Param =
  struct
    datatype source = Self | Pipe | File of string | Fd of PosixIO.file_desc | Chained of ChildProcess.channel
    type ('use, 'dir) t = source

    fun child stream = Chained (Child.channel stream) before stream := Child.Redirected
    val fd = Fd
    val file = File
    fun forget (source : source) = source
    val null = File "/dev/null"
    val pipe = Pipe
    val self = Self
  end

  type ('stdin, 'stdout, 'stderr) t =
    {child : ChildProcess.t, stdin : Child.state ref, stdout : Child.state ref, stderr : Child.state ref}

  (* The child's end of one standard stream, and the parent's. *)
  fun connect (source, isInput) =
    let fun only fd = (SOME (ChildProcess.channel fd), NONE)
    in
      case source of
        Param.Self => (NONE, NONE)
      | Param.Chained channel => (SOME channel, NONE)
      | Param.Fd fd => only fd
      | Param.File path =>
          only (if isInput then Files.openf (path, Files.O_RDONLY, Files.O.flags [])
                else Files.createf (path, Files.O_RDWR, Files.O.trunc, Files.S.fromWord 0wx1B6))
      | Param.Pipe =>
          let
            val {infd, outfd} = ChildProcess.pipe ()
            val (reading, writing) = (SOME (ChildProcess.channel infd), SOME (ChildProcess.channel outfd))
          in
            if isInput then (reading, writing) else (writing, reading)
          end
    end

  (* One descriptor may serve two streams, so a second close of it is no fault. *)
  fun closeAll ends = app (Option.app (fn channel => ChildProcess.close channel handle OS.SysErr _ => ())) ends

  fun create {args, env, path, stderr, stdin, stdout} =
    let
      fun orClose (ends, action) = action () handle failure => (closeAll ends; raise failure)
      val (childIn, ownIn) = connect (stdin, true)
      val (childOut, ownOut) = orClose ([childIn, ownIn], fn () => connect (stdout, false))
      val (childErr, ownErr) = orClose ([childIn, ownIn, childOut, ownOut], fn () => connect (stderr, false))
      val (given, kept) = ([childIn, childOut, childErr], [ownIn, ownOut, ownErr])
      val descriptor = Option.map ChildProcess.descriptor
      val pid = orClose (given @ kept, fn () =>
        ChildProcess.start
          { path = path, searchPath = false, arguments = OS.Path.file path :: args, environment = env
          , stdin = descriptor childIn, stdout = descriptor childOut, stderr = descriptor childErr })
      fun stream own = ref (case own of SOME channel => Child.Open channel | NONE => Child.Absent)
    in
      closeAll given;
      { child = ChildProcess.watch (pid, List.mapPartial (fn own => own) kept)
      , stdin = stream ownIn, stdout = stream ownOut, stderr = stream ownErr }
    end

  fun getStdin (process : ('a, 'b, 'c) t) = #stdin process
  fun getStdout (process : ('a, 'b, 'c) t) = #stdout process
  fun getStderr (process : ('a, 'b, 'c) t) = #stderr process
  fun reap (process : ('a, 'b, 'c) t) = ChildProcess.reap (#child process)
  fun kill (process : ('a, 'b, 'c) t, signal) = (ChildProcess.kill (#child process, signal); ignore (reap process))
end
