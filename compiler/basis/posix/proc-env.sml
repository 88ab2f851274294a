signature POSIX_PROC_ENV =
sig
  eqtype pid
  eqtype uid
  eqtype gid
  eqtype file_desc

  val uidToWord : uid -> SysWord.word
  val wordToUid : SysWord.word -> uid
  val gidToWord : gid -> SysWord.word
  val wordToGid : SysWord.word -> gid

  val getpid : unit -> pid
  val getppid : unit -> pid
  val getuid : unit -> uid
  val geteuid : unit -> uid
  val getgid : unit -> gid
  val getegid : unit -> gid
  val setuid : uid -> unit
  val setgid : gid -> unit
  val getgroups : unit -> gid list
  val getlogin : unit -> string
  val getpgrp : unit -> pid
  val setsid : unit -> pid
  val setpgid : {pid : pid option, pgid : pid option} -> unit

  val uname : unit -> (string * string) list
  val time : unit -> Time.time
  val times : unit -> {elapsed : Time.time, utime : Time.time, stime : Time.time, cutime : Time.time, cstime : Time.time}
  val getenv : string -> string option
  val environ : unit -> string list
  val ctermid : unit -> string
  val ttyname : file_desc -> string
  val isatty : file_desc -> bool
  val sysconf : string -> SysWord.word
end

structure PosixProcEnv : POSIX_PROC_ENV =
struct
  open PosixCommon

  fun uidToWord (Uid user) = toWord user
  fun wordToUid word = Uid (fromWord word)
  fun gidToWord (Gid group) = toWord group
  fun wordToGid word = Gid (fromWord word)

  fun identity index = ((_import "posix_identity" : unit -> unit) (); SystemCall.word index)

  fun getpid () = Pid (identity 0)
  fun getppid () = Pid (identity 1)
  fun getpgrp () = Pid (identity 2)
  fun getuid () = Uid (identity 3)
  fun geteuid () = Uid (identity 4)
  fun getgid () = Gid (identity 5)
  fun getegid () = Gid (identity 6)
  fun setuid (Uid user) = perform ((_import "posix_set_user" : int -> int) user)
  fun setgid (Gid group) = perform ((_import "posix_set_group" : int -> int) group)
  fun getgroups () = List.tabulate (SystemCall.check ((_import "posix_groups" : unit -> int) ()), Gid o SystemCall.word)
  fun getlogin () = SystemCall.text (SystemCall.check ((_import "posix_login" : unit -> int) ()))
  fun setsid () = Pid (SystemCall.check ((_import "posix_new_session" : unit -> int) ()))

  fun setpgid {pid, pgid} =
    let val (Pid process, Pid group) = (getOpt (pid, Pid 0), getOpt (pgid, Pid 0))
    in perform ((_import "posix_set_process_group" : int * int -> int) (process, group)) end

  fun uname () =
    ListPair.zip
      (["sysname", "nodename", "release", "version", "machine"], strings ((_import "posix_system_names" : unit -> int) ()))

  fun time () = Time.fromSeconds (Time.toSeconds (Time.now ()))

  fun times () =
    let
      val elapsed = Time.fromNanoseconds (Int.toLarge ((_import "clock_steady" : unit -> int) ()))
      val () = (_import "posix_usage" : unit -> unit) ()
      val word = SystemCall.word
      val (user, system, childUser, childSystem) = (word 0, word 1, word 2, word 3)
      val used = Time.fromMicroseconds o Int.toLarge
    in
      {elapsed = elapsed, utime = used user, stime = used system, cutime = used childUser, cstime = used childSystem}
    end

  val getenv = OS.Process.getEnv
  fun environ () = strings ((_import "posix_environment" : unit -> int) ())
  fun ctermid () = "/dev/tty"
  fun ttyname (Fd fd) = SystemCall.text (SystemCall.check ((_import "terminal_name" : int -> int) fd))
  fun isatty (Fd fd) = (_import "terminal_exists" : int -> int) fd = 1

  fun sysconf name =
    ( perform ((_import "posix_system_limit" : string -> int) name)
    ; case SystemCall.word 0 of ~1 => invalid () | value => toWord value )
end
