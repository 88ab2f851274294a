signature MLTON_EXN =
sig
  val addExnMessager : (exn -> string option) -> unit
  val history : exn -> string list
  val defaultTopLevelHandler : exn -> 'a
  val getTopLevelHandler : unit -> exn -> unit
  val setTopLevelHandler : (exn -> unit) -> unit
  val topLevelHandler : exn -> 'a
end

structure MLtonExn : MLTON_EXN =
struct
  fun addExnMessager messager = Runtime.messagers := messager :: !Runtime.messagers

  (* As in MLton, unless it is told to keep histories. *)
  fun history (_ : exn) = []

  fun defaultTopLevelHandler exn = (Runtime.defaultUncaught exn; OS.Process.terminate OS.Process.failure)
  fun topLevelHandler exn = (Runtime.uncaught exn; OS.Process.terminate OS.Process.failure)
  fun getTopLevelHandler () = getOpt (!Runtime.topLevelHandler, defaultTopLevelHandler)
  fun setTopLevelHandler handler = Runtime.topLevelHandler := SOME handler
end
