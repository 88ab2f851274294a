(* Names of one kind, such as the functions of a program, which may be used before they are declared. *)
signature NAMESPACE =
sig
  type t

  (* The string names the kind in messages. *)
  val new : string -> t

  (* Each reads a name. *)
  val declare : t -> Reader.t -> string
  val use : t -> Reader.t -> string

  val require : t -> {name : string, line : int} -> unit

  (* Reports the first use of a name that is neither declared nor built in. *)
  val close : t -> {builtIn : string -> bool} -> unit
end

structure Namespace :> NAMESPACE =
struct
  type t = {kind : string, declared : unit StringMap.map ref, used : {name : string, line : int} list ref}

  fun new kind : t = {kind = kind, declared = ref StringMap.empty, used = ref []}

  fun declare ({kind, declared, ...} : t) input =
    let
      val line = Reader.line input
      val name = Reader.name input
    in
      if StringMap.contains (!declared, name) then
        Failure.malformed (line, "the " ^ kind ^ " `" ^ name ^ "` is declared twice")
      else (declared := StringMap.insert (!declared, name, ()); name)
    end

  fun require ({used, ...} : t) mention = used := mention :: !used

  fun use names input =
    let
      val line = Reader.line input
      val name = Reader.name input
    in
      require names {name = name, line = line}; name
    end

  fun close ({kind, declared, used} : t) {builtIn} =
    let
      fun check {name, line} =
        if builtIn name orelse StringMap.contains (!declared, name) then ()
        else Failure.malformed (line, "there is no " ^ kind ^ " `" ^ name ^ "`")
    in
      app check (rev (!used))
    end
end
