signature ARRAY_SLICE =
sig
  type 'a slice

  val length : 'a slice -> int
  val sub : 'a slice * int -> 'a
  val update : 'a slice * int * 'a -> unit
  val full : 'a array -> 'a slice
  val slice : 'a array * int * int option -> 'a slice
  val subslice : 'a slice * int * int option -> 'a slice
  val base : 'a slice -> 'a array * int * int
  val vector : 'a slice -> 'a vector
  val copy : {src : 'a slice, dst : 'a array, di : int} -> unit
  val copyVec : {src : 'a VectorSlice.slice, dst : 'a array, di : int} -> unit
  val isEmpty : 'a slice -> bool
  val getItem : 'a slice -> ('a * 'a slice) option
  val modifyi : (int * 'a -> 'a) -> 'a slice -> unit
  val modify : ('a -> 'a) -> 'a slice -> unit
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

structure ArraySlice : ARRAY_SLICE =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw
  open Slice

  type 'a slice = 'a array Slice.t

  fun uncheckedSub (s, i) = let val (a, from, _) = base s in Raw.arraySub (a, Bits.add (from, i)) end
  fun uncheckedUpdate (s, i, x) = let val (a, from, _) = base s in Raw.update (a, Bits.add (from, i), x) end

  structure Traversals =
    SequenceFn (type 'a sequence = 'a slice val length = length val uncheckedSub = uncheckedSub)
  open Traversals

  fun update (s, i, x) = if Bits.below (i, length s) then uncheckedUpdate (s, i, x) else raise Subscript
  fun full a = make (a, 0, Raw.arrayLength a)
  fun slice (a, start, count) = make (a, start, extent (start, count, Raw.arrayLength a))
  fun vector s = Raw.subarray (base s)
  fun getItem s = if isEmpty s then NONE else SOME (uncheckedSub (s, 0), rest s)

  fun copyWith move {src, dst, di} =
    let val (source, from, n) = base src
    in if Raw.inRange (di, n, Raw.arrayLength dst) then move (source, from, dst, di, n) : unit else raise Subscript end

  fun copy request = copyWith Raw.copyArray request
  fun copyVec request = copyWith Raw.copyVector request
  fun modifyi f s = appi (fn (i, x) => uncheckedUpdate (s, i, f (i, x))) s
  fun modify f s = appi (fn (i, x) => uncheckedUpdate (s, i, f x)) s
end
