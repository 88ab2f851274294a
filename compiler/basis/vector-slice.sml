signature VECTOR_SLICE =
sig
  type 'a slice

  val length : 'a slice -> int
  val sub : 'a slice * int -> 'a
  val full : 'a vector -> 'a slice
  val slice : 'a vector * int * int option -> 'a slice
  val subslice : 'a slice * int * int option -> 'a slice
  val base : 'a slice -> 'a vector * int * int
  val vector : 'a slice -> 'a vector
  val concat : 'a slice list -> 'a vector
  val isEmpty : 'a slice -> bool
  val getItem : 'a slice -> ('a * 'a slice) option
  val mapi : (int * 'a -> 'b) -> 'a slice -> 'b vector
  val map : ('a -> 'b) -> 'a slice -> 'b vector
  val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b
  val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a slice -> 'b
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a slice -> 'b
  val appi : (int * 'a -> unit) -> 'a slice -> unit
  val app : ('a -> unit) -> 'a slice -> unit
  val findi : (int * 'a -> bool) -> 'a slice -> (int * 'a) option
  val find : ('a -> bool) -> 'a slice -> 'a option
  val exists : ('a -> bool) -> 'a slice -> bool
  val all : ('a -> bool) -> 'a slice -> bool
  val collate : ('a * 'a -> order) -> 'a slice * 'a slice -> order
end

structure VectorSlice : VECTOR_SLICE =
struct
  structure Raw = Primitive.Raw
  open Slice

  type 'a slice = 'a vector Slice.t

  fun uncheckedSub (s, i) = let val (v, from, _) = base s in Raw.vectorSub (v, Primitive.Bits.add (from, i)) end

  structure Traversals =
    SequenceFn (type 'a sequence = 'a slice val length = length val uncheckedSub = uncheckedSub)
  open Traversals

  fun full v = make (Build.whole v)
  fun slice (v, start, count) = make (v, start, extent (start, count, Raw.vectorLength v))
  fun vector s = Raw.subvector (base s)
  fun concat slices = Build.concat base slices
  fun getItem s = if isEmpty s then NONE else SOME (uncheckedSub (s, 0), rest s)
  fun mapi f s = Build.vector (length s, fn i => f (i, uncheckedSub (s, i)))
  fun map f s = Build.vector (length s, fn i => f (uncheckedSub (s, i)))
end
