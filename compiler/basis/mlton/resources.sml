signature MLTON_PROC_ENV =
sig
  type gid

  val setenv : {name : string, value : string} -> unit
  val setgroups : gid list -> unit
end

structure MLtonProcEnv : MLTON_PROC_ENV =
struct
  open PosixCommon

  fun setenv {name, value} = perform ((_import "posix_set_environment" : string * string -> int) (name, value))

  fun setgroups groups =
    let fun bytes (Gid group) = Build.vector (4, fn i => chr (Primitive.Bits.shr (group, 8 * i) mod 256))
    in perform ((_import "posix_set_groups" : string -> int) (concat (map bytes groups))) end
end

signature MLTON_RLIMIT =
sig
  structure RLim :
  sig
    eqtype t
    val castFromSysWord : SysWord.word -> t
    val castToSysWord : t -> SysWord.word
  end

  val infinity : RLim.t

  type t
  val coreFileSize : t and cpuTime : t and dataSize : t and fileSize : t and numFiles : t
  val lockedInMemorySize : t and numProcesses : t and residentSetSize : t and stackSize : t and virtualMemorySize : t

  val get : t -> {hard : RLim.t, soft : RLim.t}
  val set : t * {hard : RLim.t, soft : RLim.t} -> unit
end

structure MLtonRlimit :> MLTON_RLIMIT =
struct
  structure RLim =
  struct
    type t = int
    val castFromSysWord = PosixCommon.fromWord
    val castToSysWord = PosixCommon.toWord
  end

  val infinity = ~1

  type t = int
  val cpuTime = 0 and fileSize = 1 and dataSize = 2 and stackSize = 3 and coreFileSize = 4
  val residentSetSize = 5 and numProcesses = 6 and numFiles = 7 and lockedInMemorySize = 8 and virtualMemorySize = 9

  fun get resource =
    ( PosixCommon.perform ((_import "posix_limit" : int -> int) resource)
    ; {soft = SystemCall.word 0, hard = SystemCall.word 1} )

  fun set (resource, {hard, soft}) =
    PosixCommon.perform ((_import "posix_set_limit" : int * int * int -> int) (resource, soft, hard))
end

signature MLTON_RUSAGE =
sig
  type t = {utime : Time.time, stime : Time.time}

  val measureGC : bool -> unit
  val rusage : unit -> {children : t, gc : t, self : t}
end

structure MLtonRusage : MLTON_RUSAGE =
struct
  type t = {utime : Time.time, stime : Time.time}

  fun measureGC (_ : bool) = ()

  fun rusage () =
    let
      val {utime, stime, cutime, cstime, ...} = PosixProcEnv.times ()
      val {gc = {usr, sys}, ...} = Timer.checkCPUTimes (Timer.totalCPUTimer ())
    in
      {self = {utime = utime, stime = stime}, children = {utime = cutime, stime = cstime}, gc = {utime = usr, stime = sys}}
    end
end
