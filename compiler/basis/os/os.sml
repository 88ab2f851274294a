(* The operating system's parts under one name, and its errors. *)

signature OS =
sig
  structure FileSys : OS_FILE_SYS
  structure IO : OS_IO
  structure Path : OS_PATH
  structure Process : OS_PROCESS

  eqtype syserror
  exception SysErr of string * syserror option
  val errorMsg : syserror -> string
  val errorName : syserror -> string
  val syserror : string -> syserror option
end

structure OS : OS =
struct
  structure FileSys = OSFileSys
  structure IO = OSIO
  structure Path = OSPath
  structure Process = OSProcess

  type syserror = int
  exception SysErr = Runtime.SysErr

  val errorMsg = SystemCall.errorMsg
  fun errorName error = SystemCall.text ((_import "error_name" : int -> int) error)

  fun syserror name =
    let val error = (_import "error_number" : string -> int) name in if error < 0 then NONE else SOME error end
end
