structure Step =
struct
  datatype 'state outcome = Continue of 'state | Halt of string

  (* A rule whose conclusion matches the state. Applying it raises Failure.Fault if a premise fails. *)
  type 'state t = {rule : string, line : int, apply : unit -> 'state outcome}
end

(* A small-step operational semantics. *)
signature MACHINE =
sig
  type state

  (* Parses a program. `flag` tells whether a flag was given; `note` reports an event of the current step. *)
  val load : {text : string, flag : string -> bool, note : string -> unit} -> state
  val select : state -> state Step.t

  (* One line, for the trace. *)
  val show : state -> string
end
