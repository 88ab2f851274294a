signature POSIX_PROCESS =
sig
  eqtype signal
  eqtype pid

  val wordToPid : SysWord.word -> pid
  val pidToWord : pid -> SysWord.word

  val fork : unit -> pid option
  val exec : string * string list -> 'a
  val exece : string * string list * string list -> 'a
  val execp : string * string list -> 'a

  datatype waitpid_arg = W_ANY_CHILD | W_CHILD of pid | W_SAME_GROUP | W_GROUP of pid
  datatype exit_status = W_EXITED | W_EXITSTATUS of Word8.word | W_SIGNALED of signal | W_STOPPED of signal
  val fromStatus : OS.Process.status -> exit_status

  structure W :
  sig
    include BIT_FLAGS
    val untraced : flags
  end

  val wait : unit -> pid * exit_status
  val waitpid : waitpid_arg * W.flags list -> pid * exit_status
  val waitpid_nh : waitpid_arg * W.flags list -> (pid * exit_status) option
  (* Ends the program at once: no exit action runs, and no stream is flushed. *)
  val exit : Word8.word -> 'a

  datatype killpid_arg = K_PROC of pid | K_SAME_GROUP | K_GROUP of pid
  val kill : killpid_arg * signal -> unit
  val alarm : Time.time -> Time.time
  val pause : unit -> unit
  val sleep : Time.time -> Time.time
end

structure PosixProcess : POSIX_PROCESS =
struct
  open PosixCommon

  fun wordToPid word = Pid (fromWord word)
  fun pidToWord (Pid pid) = toWord pid

  fun fork () = case SystemCall.check ((_import "posix_fork" : unit -> int) ()) of 0 => NONE | pid => SOME (Pid pid)

  val (searchPath, ownEnvironment) = (1, 2)

  (* The call returns only to fail; the recursion gives it any result type. *)
  fun execute call = (perform ((_import "posix_execute" : string * string * string * int -> int) call); execute call)

  fun exec (path, arguments) = execute (path, joined arguments, "", 0)
  fun exece (path, arguments, environment) = execute (path, joined arguments, joined environment, ownEnvironment)
  fun execp (file, arguments) = execute (file, joined arguments, "", searchPath)

  datatype waitpid_arg = W_ANY_CHILD | W_CHILD of pid | W_SAME_GROUP | W_GROUP of pid
  datatype exit_status = W_EXITED | W_EXITSTATUS of Word8.word | W_SIGNALED of signal | W_STOPPED of signal

  fun exited 0 = W_EXITED
    | exited status = W_EXITSTATUS (Word8.fromInt status)

  (* The status of a process that a signal has killed is 256 more than the one that a shell would report. *)
  fun fromStatus status =
    let val number = (_prim "cast" : OS.Process.status -> int) status
    in if number < 256 then exited number else W_SIGNALED (Signal (number - 256 - 128)) end

  structure W =
  struct
    structure Set = BitFlagsFn (val mask = 2)
    open Set
    val untraced = Flags 2
  end

  val noHang = 1

  fun waitFor (which, flags, more) =
    let
      val which = case which of W_ANY_CHILD => ~1 | W_CHILD (Pid pid) => pid | W_SAME_GROUP => 0 | W_GROUP (Pid pid) => ~ pid
      val W.Flags options = W.flags flags
      val pid = SystemCall.check ((_import "posix_wait" : int * int -> int) (which, options + more))
    in
      case (SystemCall.word 0, SystemCall.word 1) of
        (0, status) => (Pid pid, exited status)
      | (1, signal) => (Pid pid, W_SIGNALED (Signal signal))
      | (_, signal) => (Pid pid, W_STOPPED (Signal signal))
    end

  fun waitpid (which, flags) = waitFor (which, flags, 0)
  fun waitpid_nh (which, flags) = case waitFor (which, flags, noHang) of (Pid 0, _) => NONE | found => SOME found
  fun wait () = waitpid (W_ANY_CHILD, [])

  fun exit status = OS.Process.terminate ((_prim "cast" : Word8.word -> OS.Process.status) status)

  datatype killpid_arg = K_PROC of pid | K_SAME_GROUP | K_GROUP of pid

  fun kill (which, Signal signal) =
    let val which = case which of K_PROC (Pid pid) => pid | K_SAME_GROUP => 0 | K_GROUP (Pid pid) => ~ pid
    in perform ((_import "posix_kill" : int * int -> int) (which, signal)) end

  fun alarm time =
    Time.fromSeconds (Int.toLarge ((_import "posix_alarm" : int -> int) (Int.fromLarge (Time.toSeconds time))))

  fun pause () =
    ( perform ((_import "posix_block" : int * int -> int) (0, 0))
    ; (_import "posix_suspend" : int -> unit) (SystemCall.word 0) )

  (* No signal has a handler, so nothing cuts the sleep short. *)
  fun sleep time = (OS.Process.sleep time; Time.zeroTime)
end
