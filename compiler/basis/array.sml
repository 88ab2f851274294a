signature ARRAY =
sig
  type 'a array = 'a array
  type 'a vector = 'a vector

  val maxLen : int
  val array : int * 'a -> 'a array
  val fromList : 'a list -> 'a array
  val tabulate : int * (int -> 'a) -> 'a array
  val length : 'a array -> int
  val sub : 'a array * int -> 'a
  val update : 'a array * int * 'a -> unit
  val vector : 'a array -> 'a vector
  val copy : {src : 'a array, dst : 'a array, di : int} -> unit
  val copyVec : {src : 'a vector, dst : 'a array, di : int} -> unit
  val modifyi : (int * 'a -> 'a) -> 'a array -> unit
  val modify : ('a -> 'a) -> 'a array -> unit
  val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a array -> 'b
  val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a array -> 'b
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
  val appi : (int * 'a -> unit) -> 'a array -> unit
  val app : ('a -> unit) -> 'a array -> unit
  val findi : (int * 'a -> bool) -> 'a array -> (int * 'a) option
  val find : ('a -> bool) -> 'a array -> 'a option
  val exists : ('a -> bool) -> 'a array -> bool
  val all : ('a -> bool) -> 'a array -> bool
  val collate : ('a * 'a -> order) -> 'a array * 'a array -> order
end

structure Array : ARRAY =
struct
  structure Raw = Primitive.Raw
  structure Traversals =
    SequenceFn (type 'a sequence = 'a array val length = Raw.arrayLength val uncheckedSub = Raw.arraySub)
  open Traversals

  type 'a array = 'a array
  type 'a vector = 'a vector

  val maxLen = Raw.maxLen
  val array = Build.filled
  val fromList = Build.arrayOfList
  val tabulate = Build.array
  fun update (a, i, x) = if Primitive.Bits.below (i, length a) then Raw.update (a, i, x) else raise Subscript
  fun vector a = Raw.subarray (a, 0, length a)

  fun copy {src, dst, di} =
    if Raw.inRange (di, length src, length dst) then Raw.copyArray (src, 0, dst, di, length src) else raise Subscript

  fun copyVec {src, dst, di} =
    let val n = Raw.vectorLength src
    in if Raw.inRange (di, n, length dst) then Raw.copyVector (src, 0, dst, di, n) else raise Subscript end

  fun modifyi f a = appi (fn (i, x) => Raw.update (a, i, f (i, x))) a
  fun modify f a = appi (fn (i, x) => Raw.update (a, i, f x)) a
end
