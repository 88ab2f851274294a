(* What MLton offers around its collector. Nothing here learns when a value dies, so a weak pointer
   is never cleared, and finalizers run when the program ends. *)

signature MLTON_GC =
sig
  val collect : unit -> unit
  val pack : unit -> unit
  val setMessages : bool -> unit
  val setSummary : bool -> unit
  val unpack : unit -> unit

  structure Statistics :
  sig
    val bytesAllocated : unit -> IntInf.int
    val lastBytesLive : unit -> IntInf.int
    val numCopyingGCs : unit -> IntInf.int
    val numMarkCompactGCs : unit -> IntInf.int
    val numMinorGCs : unit -> IntInf.int
    val maxBytesLive : unit -> IntInf.int
  end
end

structure MLtonGC : MLTON_GC =
struct
  val collect = _import "request_compaction" : unit -> unit
  val pack = collect
  fun unpack () = ()
  fun setMessages (_ : bool) = ()
  fun setSummary (_ : bool) = ()

  structure Statistics =
  struct
    val bytesAllocated = _import "missing:the statistics of MLton's collector" : unit -> IntInf.int
    val lastBytesLive = bytesAllocated
    val numCopyingGCs = bytesAllocated
    val numMarkCompactGCs = bytesAllocated
    val numMinorGCs = bytesAllocated
    val maxBytesLive = bytesAllocated
  end
end

signature MLTON_WEAK =
sig
  type 'a t

  val get : 'a t -> 'a option
  val new : 'a -> 'a t
end

structure MLtonWeak :> MLTON_WEAK =
struct
  type 'a t = 'a

  val get = SOME
  fun new value = value
end

signature MLTON_FINALIZABLE =
sig
  type 'a t

  val addFinalizer : 'a t * ('a -> unit) -> unit
  val finalizeBefore : 'a t * 'b t -> unit
  val new : 'a -> 'a t
  val touch : 'a t -> unit
  val withValue : 'a t * ('a -> 'b) -> 'b
end

structure MLtonFinalizable :> MLTON_FINALIZABLE =
struct
  datatype progress = Waiting | Started | Finished
  datatype duty = Duty of {finalizers : (unit -> unit) list ref, after : duty list ref, progress : progress ref}
  type 'a t = 'a * duty

  fun new value = (value, Duty {finalizers = ref [], after = ref [], progress = ref Waiting})
  fun touch (_ : 'a t) = ()
  fun withValue ((value, _) : 'a t, action) = action value
  fun finalizeBefore ((_, first) : 'a t, (_, Duty {after, ...}) : 'b t) = after := first :: !after

  (* Whether the finalizers have run. Those in a cycle of `finalizeBefore` never do. *)
  fun finalize (Duty {finalizers, after, progress}) =
    ( if !progress = Waiting andalso (progress := Started; List.all finalize (!after))
      then (progress := Finished; app (fn finalizer => finalizer ()) (!finalizers))
      else ()
    ; !progress = Finished )

  fun addFinalizer ((value, duty as Duty {finalizers, ...}), finalizer) =
    (finalizers := (fn () => finalizer value) :: !finalizers; Runtime.atExit (fn () => ignore (finalize duty)))
end

signature MLTON_PROFILE =
sig
  structure Data :
  sig
    type t

    val equals : t * t -> bool
    val free : t -> unit
    val malloc : unit -> t
    val write : t * string -> unit
  end

  val isOn : bool
  val withData : Data.t * (unit -> 'a) -> 'a
end

(* As MLton's is when profiling is off. *)
structure MLtonProfile :> MLTON_PROFILE =
struct
  structure Data =
  struct
    type t = unit ref

    fun equals (a : t, b) = a = b
    fun free (_ : t) = ()
    fun malloc () = ref ()
    fun write (_ : t, _ : string) = ()
  end

  val isOn = false
  fun withData (_ : Data.t, action) = action ()
end
