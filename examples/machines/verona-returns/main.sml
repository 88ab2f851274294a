structure Main : sig val main : unit -> unit end =
struct
  structure Run = Runner (ReturnMachine)

  fun main () = Command.main {name = "verona-returns", flags = ["--trace"], run = Run.run}
end
