structure Main : sig val main : unit -> unit end =
struct
  structure Current = Runner (RegionMachine (CurrentRules))
  structure Draft = Runner (RegionMachine (DraftRules))

  fun run (job as {flag, text = _}) = if flag "--draft" then Draft.run job else Current.run job

  fun main () =
    Command.main {name = "verona-regions", flags = ["--trace", "--check", "--draft", "--quiet"], run = run}
end
