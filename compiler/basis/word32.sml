structure Word32 = MachineWordFn (WordFn (
  type t = Primitive.word32
  val wordSize = 32
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
))

_overload word Word32
