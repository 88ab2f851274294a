(* The output streams over writers that are still open. They are flushed whenever the direct ones are,
   and closed when the program ends. *)

structure OpenStreams :
sig
  val add : {isOpen : unit -> bool, flush : unit -> unit, close : unit -> unit} -> unit
end =
struct
  type stream = {isOpen : unit -> bool, flush : unit -> unit, close : unit -> unit}

  (* The latest is first, because it may write to an earlier one. *)
  val streams : stream list ref = ref []
  (* How many more may be added before the closed ones are dropped. *)
  val room = ref 0

  fun isOpen (stream : stream) = #isOpen stream ()

  fun each operation () =
    List.app (fn stream => if isOpen stream then operation stream () handle e => SystemCall.reportLost e else ())
      (!streams)

  val registered = ref false

  fun add stream =
    ( if !registered then ()
      else (registered := true; Runtime.atFlush (each #flush); Runtime.atClose (each #close))
    ; if !room > 0 then room := !room - 1
      else (streams := List.filter isOpen (!streams); room := 16 + List.length (!streams))
    ; streams := stream :: !streams )
end
