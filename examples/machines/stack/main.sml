structure Main : sig val main : unit -> unit end =
struct
  structure Run = Runner (StackMachine)

  fun main () = Command.main {name = "stack", flags = ["--trace"], run = Run.run}
end
