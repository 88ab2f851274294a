(* The small top-level values, and what happens when a program ends. The other top-level values are
   defined beside their structures. *)

val ! = _prim "ref_get" : 'a ref -> 'a
val op := = _prim "ref_set" : 'a ref * 'a -> unit
fun not true = false
  | not false = true
fun a <> b = not (a = b)
fun (f o g) x = f (g x)
fun a before () = a
fun ignore _ = ()
val exnName = _prim "exn_label" : exn -> string

fun getOpt (SOME x, _) = x
  | getOpt (NONE, default) = default
fun isSome (SOME _) = true
  | isSome NONE = false
fun valOf (SOME x) = x
  | valOf NONE = raise Option

local
  structure Raw = Primitive.Raw
in
  val ord = Primitive.Char.ord
  fun chr code = if Primitive.Bits.below (code, 256) then Primitive.Char.uncheckedChr code else raise Chr
  val size : string -> int = Raw.vectorLength
  fun str (c : char) = let val a = Raw.uncheckedNew 1 in Raw.update (a, 0, c); Raw.freeze a end

  fun a ^ b =
    let
      val (m, n) = (size a, size b)
      val joined = Raw.new (Primitive.Bits.add (m, n))
    in
      Raw.copyVector (a, 0, joined, 0, m);
      Raw.copyVector (b, 0, joined, m, n);
      Raw.freeze joined
    end
end

structure Runtime :
sig
  (* `IO.Io` and `OS.SysErr`, declared here so that `message` can show what they carry. *)
  exception Io of {name : string, function : string, cause : exn}
  exception SysErr of string * int option
  val message : exn -> string

  (* Registers an action for `finish`, which runs the latest first and ignores their exceptions. *)
  val atExit : (unit -> unit) -> unit
  (* Registers an action that writes out buffers. These run after those of `atExit`. *)
  val atFlush : (unit -> unit) -> unit
  (* Registers an action that closes streams. These run last. *)
  val atClose : (unit -> unit) -> unit
  val flush : unit -> unit
  (* Runs when the program ends, or calls `OS.Process.exit`. *)
  val finish : unit -> unit
  (* Runs when an exception escapes from the program, which then exits with a failure status. *)
  val uncaught : exn -> unit
end =
struct
  exception Io of {name : string, function : string, cause : exn}
  exception SysErr of string * int option

  fun message (Fail text) = "Fail: " ^ text
    | message (SysErr (text, _)) = "SysErr: " ^ text
    | message (Io {name, function, cause}) = "Io: " ^ function ^ " \"" ^ name ^ "\" failed with " ^ message cause
    | message other = exnName other ^ ""  (* A copy, or every message would share the names' region. *)

  val exitActions : (unit -> unit) list ref = ref []
  val flushActions : (unit -> unit) list ref = ref []
  val closeActions : (unit -> unit) list ref = ref []
  val exiting = ref false

  fun atExit action = if !exiting then () else exitActions := action :: !exitActions
  fun atFlush action = flushActions := action :: !flushActions
  fun atClose action = closeActions := action :: !closeActions

  fun attempt action = action () handle _ => ()

  fun attemptAll [] = ()
    | attemptAll (action :: rest) = (attempt action; attemptAll rest)

  fun flush () = attemptAll (!flushActions)

  (* An action is removed before it runs, in case it exits too. *)
  fun finish () =
    ( exiting := true
    ; case !exitActions of
        [] => (flush (); attemptAll (!closeActions))
      | action :: rest => (exitActions := rest; attempt action; finish ()) )

  val report = _import "report" : string -> unit

  fun uncaught exn = (flush (); report ("uncaught exception " ^ message exn); finish ())
end

val exnMessage = Runtime.message
