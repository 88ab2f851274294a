signature VECTOR =
sig
  eqtype 'a vector

  val maxLen : int
  val fromList : 'a list -> 'a vector
  val tabulate : int * (int -> 'a) -> 'a vector
  val length : 'a vector -> int
  val sub : 'a vector * int -> 'a
  val update : 'a vector * int * 'a -> 'a vector
  val concat : 'a vector list -> 'a vector
  val mapi : (int * 'a -> 'b) -> 'a vector -> 'b vector
  val map : ('a -> 'b) -> 'a vector -> 'b vector
  val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a vector -> 'b
  val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a vector -> 'b
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a vector -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a vector -> 'b
  val appi : (int * 'a -> unit) -> 'a vector -> unit
  val app : ('a -> unit) -> 'a vector -> unit
  val findi : (int * 'a -> bool) -> 'a vector -> (int * 'a) option
  val find : ('a -> bool) -> 'a vector -> 'a option
  val exists : ('a -> bool) -> 'a vector -> bool
  val all : ('a -> bool) -> 'a vector -> bool
  val collate : ('a * 'a -> order) -> 'a vector * 'a vector -> order
end

structure Vector : VECTOR =
struct
  structure Raw = Primitive.Raw
  structure Traversals =
    SequenceFn (type 'a sequence = 'a vector val length = Raw.vectorLength val uncheckedSub = Raw.vectorSub)
  open Traversals

  type 'a vector = 'a vector

  val maxLen = Raw.maxLen
  fun fromList list = Raw.freeze (Build.arrayOfList list)
  val tabulate = Build.vector
  fun concat vectors = Build.concat Build.whole vectors
  fun mapi f v = tabulate (length v, fn i => f (i, Raw.vectorSub (v, i)))
  fun map f v = tabulate (length v, fn i => f (Raw.vectorSub (v, i)))

  fun update (v, i, x) =
    if Primitive.Bits.below (i, length v) then
      let val copy = Raw.uncheckedNew (length v)
      in Raw.copyVector (v, 0, copy, 0, length v); Raw.update (copy, i, x); Raw.freeze copy end
    else raise Subscript
end

val vector = Vector.fromList
