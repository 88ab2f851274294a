(* Signals can be blocked and ignored, but no ML code can handle one. *)

signature MLTON_SIGNAL =
sig
  type t = PosixSignal.signal
  type signal = t

  structure Handler :
  sig
    type t

    val default : t
    val handler : (MLtonThread.Runnable.t -> MLtonThread.Runnable.t) -> t
    val ignore : t
    val isDefault : t -> bool
    val isIgnore : t -> bool
    val simple : (unit -> unit) -> t
  end

  structure Mask :
  sig
    type t

    val all : t
    val allBut : signal list -> t
    val block : t -> unit
    val getBlocked : unit -> t
    val isMember : t * signal -> bool
    val none : t
    val setBlocked : t -> unit
    val some : signal list -> t
    val unblock : t -> unit
  end

  val getHandler : t -> Handler.t
  val handled : unit -> Mask.t
  val prof : t
  val restart : bool ref
  val setHandler : t * Handler.t -> unit
  val suspend : Mask.t -> unit
  val vtalrm : t
end

structure MLtonSignal :> MLTON_SIGNAL =
struct
  open PosixCommon
  structure Bits = Primitive.Bits

  type t = signal

  structure Handler =
  struct
    datatype t = Default | Ignore

    val default = Default
    val ignore = Ignore
    fun isDefault handler = handler = Default
    fun isIgnore handler = handler = Ignore
    val handler = _import "missing:signal handlers" : (MLtonThread.Runnable.t -> MLtonThread.Runnable.t) -> t
    val simple = _import "missing:signal handlers" : (unit -> unit) -> t
  end

  structure Mask =
  struct
    type t = int

    val all = ~1
    val none = 0
    fun only (Signal number) = if Bits.below (number - 1, 64) then Bits.shl (1, number - 1) else invalid ()
    fun some signals = foldl Bits.orb none (map only signals)
    fun allBut signals = Bits.xorb (all, some signals)
    fun isMember (mask, signal) = Bits.andb (mask, only signal) <> 0

    fun change (how, mask) = perform ((_import "posix_block" : int * int -> int) (how, mask))
    fun block mask = change (0, mask)
    fun unblock mask = change (1, mask)
    fun setBlocked mask = change (2, mask)
    fun getBlocked () = (block none; SystemCall.word 0)
  end

  fun getHandler (Signal number) =
    if SystemCall.check ((_import "posix_is_ignored" : int -> int) number) = 1 then Handler.Ignore else Handler.Default

  fun setHandler (Signal number, handler) =
    perform ((_import "posix_ignore" : int * int -> int) (number, bit (Handler.isIgnore handler)))

  fun handled () = Mask.none
  val suspend = _import "posix_suspend" : int -> unit
  val restart = ref true
  val vtalrm = Signal 26
  val prof = Signal 27
end

signature MLTON_ITIMER =
sig
  datatype t = Prof | Real | Virtual

  val set : t * {interval : Time.time, value : Time.time} -> unit
  val signal : t -> PosixSignal.signal
end

structure MLtonItimer : MLTON_ITIMER =
struct
  datatype t = Prof | Real | Virtual

  fun set (timer, {interval, value}) =
    let val microseconds = Int.fromLarge o Time.toMicroseconds
    in
      PosixCommon.perform ((_import "posix_set_timer" : int * int * int -> int)
        (case timer of Real => 0 | Virtual => 1 | Prof => 2, microseconds interval, microseconds value))
    end

  fun signal timer = case timer of Real => PosixSignal.alrm | Virtual => MLtonSignal.vtalrm | Prof => MLtonSignal.prof
end
