(* The name and arguments with which the program was started. *)

signature COMMAND_LINE =
sig
  val name : unit -> string
  val arguments : unit -> string list
end

structure CommandLine : COMMAND_LINE =
struct
  fun argument index = SystemCall.text ((_import "argument" : int -> int) index)

  fun name () = argument 0

  fun arguments () =
    let fun collect (index, later) = if index < 1 then later else collect (index - 1, argument index :: later)
    in collect ((_import "argument_count" : unit -> int) () - 1, []) end
end
