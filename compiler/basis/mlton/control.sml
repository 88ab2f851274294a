(* Continuations, threads, signal handlers and saved heaps. They have their types, so that a library
   which names them checks, but the compiler rejects a program that can reach a `missing:` import. *)

signature MLTON_CONT =
sig
  type 'a t

  val callcc : ('a t -> 'a) -> 'a
  val isolate : ('a -> unit) -> 'a t
  val prepend : 'a t * ('b -> 'a) -> 'b t
  val throw : 'a t * 'a -> 'b
  val throw' : 'a t * (unit -> 'a) -> 'b
end

structure MLtonCont : MLTON_CONT =
struct
  datatype 'a t = Continuation of 'a -> unit

  val callcc = _import "missing:continuations" : ('a t -> 'a) -> 'a
  val isolate = _import "missing:continuations" : ('a -> unit) -> 'a t
  val prepend = _import "missing:continuations" : 'a t * ('b -> 'a) -> 'b t
  val throw = _import "missing:continuations" : 'a t * 'a -> 'b
  val throw' = _import "missing:continuations" : 'a t * (unit -> 'a) -> 'b
end

signature MLTON_THREAD =
sig
  structure AtomicState : sig datatype t = NonAtomic | Atomic of int end

  val atomically : (unit -> 'a) -> 'a
  val atomicBegin : unit -> unit
  val atomicEnd : unit -> unit
  val atomicState : unit -> AtomicState.t

  structure Runnable : sig type t end
  type 'a t

  val atomicSwitch : ('a t -> Runnable.t) -> 'a
  val new : ('a -> unit) -> 'a t
  val prepend : 'a t * ('b -> 'a) -> 'b t
  val prepare : 'a t * 'a -> Runnable.t
  val switch : ('a t -> Runnable.t) -> 'a
end

(* Nothing interrupts the one thread, so a critical section only needs counting. *)
structure MLtonThread : MLTON_THREAD =
struct
  structure AtomicState = struct datatype t = NonAtomic | Atomic of int end

  val depth = ref 0
  fun atomicBegin () = depth := !depth + 1
  fun atomicEnd () = if !depth = 0 then raise Fail "MLton.Thread.atomicEnd" else depth := !depth - 1
  fun atomicState () = if !depth = 0 then AtomicState.NonAtomic else AtomicState.Atomic (!depth)
  fun atomically action = (atomicBegin (); (action () handle failure => (atomicEnd (); raise failure)) before atomicEnd ())

  structure Runnable = struct datatype t = Runnable of unit -> unit end
  datatype 'a t = Thread of 'a -> unit

  val atomicSwitch = _import "missing:threads" : ('a t -> Runnable.t) -> 'a
  val new = _import "missing:threads" : ('a -> unit) -> 'a t
  val prepend = _import "missing:threads" : 'a t * ('b -> 'a) -> 'b t
  val prepare = _import "missing:threads" : 'a t * 'a -> Runnable.t
  val switch = _import "missing:threads" : ('a t -> Runnable.t) -> 'a
end

signature MLTON_WORLD =
sig
  datatype status = Clone | Original

  val load : string -> 'a
  val save : string -> status
  val saveThread : string * MLtonThread.Runnable.t -> unit
end

structure MLtonWorld : MLTON_WORLD =
struct
  datatype status = Clone | Original

  val load = _import "missing:saved heaps" : string -> 'a
  val save = _import "missing:saved heaps" : string -> status
  val saveThread = _import "missing:saved heaps" : string * MLtonThread.Runnable.t -> unit
end
