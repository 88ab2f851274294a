(* The part of SML/NJ's structure that MLton has too. *)

signature SML_OF_NJ =
sig
  structure Cont :
  sig
    type 'a cont

    val callcc : ('a cont -> 'a) -> 'a
    val isolate : ('a -> unit) -> 'a cont
    val throw : 'a cont -> 'a -> 'b
  end

  structure SysInfo :
  sig
    exception UNKNOWN
    datatype os_kind = BEOS | MACOS | OS2 | UNIX | WIN32

    val getHostArch : unit -> string
    val getOSKind : unit -> os_kind
    val getOSName : unit -> string
  end

  structure Internals : sig structure GC : sig val messages : bool -> unit end end

  val exnHistory : exn -> string list
  val exportFn : string * (string * string list -> OS.Process.status) -> unit
  val exportML : string -> bool
  val getAllArgs : unit -> string list
  val getArgs : unit -> string list
  val getCmdName : unit -> string
end

structure SMLofNJ : SML_OF_NJ =
struct
  structure Cont =
  struct
    open MLtonCont

    type 'a cont = 'a t
    val throw = _import "missing:continuations" : 'a cont -> 'a -> 'b
  end

  structure SysInfo =
  struct
    open MLtonPlatform

    exception UNKNOWN
    datatype os_kind = BEOS | MACOS | OS2 | UNIX | WIN32

    fun getHostArch () = Arch.toString Arch.host
    fun getOSKind () = UNIX
    fun getOSName () = OS.toString OS.host
  end

  structure Internals = struct structure GC = struct fun messages (_ : bool) = () end end

  fun exnHistory (_ : exn) = []
  val exportFn = _import "missing:saved heaps" : string * (string * string list -> OS.Process.status) -> unit
  val exportML = _import "missing:saved heaps" : string -> bool
  val getArgs = CommandLine.arguments
  val getCmdName = CommandLine.name
  fun getAllArgs () = getCmdName () :: getArgs ()
end
