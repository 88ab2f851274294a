(* Integers and words of unusual sizes. Each type is a primitive one, so that the
   compiler can check the range of its constants. *)

functor SizedIntFn (eqtype t val bits : int) = NarrowIntFn (
  type narrow = t
  val bits = bits
  val toInt = _prim "cast" : t -> int
  val uncheckedFromInt = _prim "cast" : int -> t
)

functor SizedWordFn (eqtype t val bits : int) = WordFn (
  type t = t
  val wordSize = bits
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
)
