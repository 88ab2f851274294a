signature MLTON_SYSLOG =
sig
  type openflag
  val CONS : openflag and NDELAY : openflag and NOWAIT : openflag and ODELAY : openflag and PERROR : openflag
  and PID : openflag

  type facility
  val AUTHPRIV : facility and CRON : facility and DAEMON : facility and KERN : facility and LOCAL0 : facility
  and LOCAL1 : facility and LOCAL2 : facility and LOCAL3 : facility and LOCAL4 : facility and LOCAL5 : facility
  and LOCAL6 : facility and LOCAL7 : facility and LPR : facility and MAIL : facility and NEWS : facility
  and SYSLOG : facility and USER : facility and UUCP : facility

  type loglevel
  val EMERG : loglevel and ALERT : loglevel and CRIT : loglevel and ERR : loglevel and WARNING : loglevel
  and NOTICE : loglevel and INFO : loglevel and DEBUG : loglevel

  val closelog : unit -> unit
  val log : loglevel * string -> unit
  val openlog : string * openflag list * facility -> unit
end

structure MLtonSyslog :> MLTON_SYSLOG =
struct
  type openflag = int
  val CONS = 2 and NDELAY = 8 and NOWAIT = 16 and ODELAY = 4 and PERROR = 32 and PID = 1

  type facility = int
  val AUTHPRIV = 80 and CRON = 72 and DAEMON = 24 and KERN = 0 and LOCAL0 = 128 and LOCAL1 = 136 and LOCAL2 = 144
  and LOCAL3 = 152 and LOCAL4 = 160 and LOCAL5 = 168 and LOCAL6 = 176 and LOCAL7 = 184 and LPR = 48 and MAIL = 16
  and NEWS = 56 and SYSLOG = 40 and USER = 8 and UUCP = 64

  type loglevel = int
  val EMERG = 0 and ALERT = 1 and CRIT = 2 and ERR = 3 and WARNING = 4 and NOTICE = 5 and INFO = 6 and DEBUG = 7

  val closelog = _import "posix_close_log" : unit -> unit
  fun log message = PosixCommon.perform ((_import "posix_log" : int * string -> int) message)

  fun openlog (name, flags, facility) =
    PosixCommon.perform
      ((_import "posix_open_log" : string * int * int -> int) (name, foldl Primitive.Bits.orb 0 flags, facility))
end
