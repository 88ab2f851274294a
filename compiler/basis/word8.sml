structure Word8 = WordFn (
  type t = Primitive.word8
  val wordSize = 8
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
)

_overload word Word8
