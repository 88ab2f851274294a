(* `OS.Process`: the environment, shell commands, and ending the program. *)

signature OS_PROCESS =
sig
  type status
  val success : status
  val failure : status
  val isSuccess : status -> bool
  val system : string -> status
  val atExit : (unit -> unit) -> unit
  val exit : status -> 'a
  val terminate : status -> 'a
  val getEnv : string -> string option
  val sleep : Time.time -> unit
end

(* Other implementations let programs compare statuses, so this one does too. *)
structure OSProcess :> sig eqtype code include OS_PROCESS where type status = code end =
struct
  type code = int
  type status = code

  val success = 0
  val failure = 1
  fun isSuccess status = status = success

  (* What the program has written comes before what the command writes. *)
  fun system command = (Runtime.flush (); SystemCall.check ((_import "run_command" : string -> int) command))

  (* What an action raises is ignored, but output that it fails to write must not go unnoticed. *)
  fun atExit action =
    Runtime.atExit (fn () =>
      action ()
      handle failure as Runtime.Io {function, ...} =>
        if function = "output" orelse function = "output1" orelse function = "flushOut" orelse function = "closeOut"
        then SystemCall.reportLost failure
        else ())

  (* The runtime does not return from these calls; the recursion only gives them any result type. *)
  fun terminate status = ((_import "terminate" : int -> unit) status; terminate status)
  fun exit status = (Runtime.finish (); (_import "exit" : int -> unit) status; terminate status)

  fun getEnv name =
    case (_import "environment" : string -> int) name of
      ~1 => NONE
    | length => SOME (SystemCall.text length)

  fun sleep time = (_import "clock_sleep" : real -> unit) (Time.toReal time)
end
