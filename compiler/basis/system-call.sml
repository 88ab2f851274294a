(* Fetching the results of the runtime's functions, and turning their failures into exceptions. *)

structure SystemCall :
sig
  exception ClosedStream
  datatype iodesc = Descriptor of int

  (* The text that a function left in the scratch buffer, given the length that it returned. *)
  val text : int -> string
  (* One of the integers that a function left there. *)
  val word : int -> int
  (* An equal string in a region of its own. *)
  val copy : string -> string

  val errorMsg : int -> string
  (* Raises `OS.SysErr` if a function's result means failure, and otherwise returns it. *)
  val check : int -> int
  (* Likewise with `IO.Io`, given the names of the file and of the operation. *)
  val checkIo : string * string * int -> int
  (* Raises `IO.Io` with those names and a cause. *)
  val failIo : string * string * exn -> 'a
  (* Tells the user of output that failed where no handler could hear of it. The program's exit is
     then a failure. *)
  val reportLost : exn -> unit
end =
struct
  exception ClosedStream
  datatype iodesc = Descriptor of int

  fun text length =
    let val chars = Primitive.Raw.uncheckedNew length
    in (_import "take" : char array -> unit) chars; Primitive.Raw.freeze chars end

  val word = _import "word" : int -> int
  fun copy original = Primitive.Raw.subvector (original, 0, size original)

  fun errorMsg number = text ((_import "error_message" : int -> int) number)

  fun lastError () =
    case (_import "error_last" : unit -> int) () of
      0 => ClosedStream
    | number => Runtime.SysErr (errorMsg number, SOME number)

  (* What a top-level exception carries is never freed, so it carries copies. *)
  fun failIo (name, function, cause) = raise Runtime.Io {name = copy name, function = copy function, cause = cause}

  fun check result = if result < 0 then raise lastError () else result
  fun checkIo (name, function, result) = if result < 0 then failIo (name, function, lastError ()) else result

  fun reportLost failure = (_import "report_lost" : string -> unit) (exnMessage failure)
end
