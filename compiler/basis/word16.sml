structure Word16 = MachineWordFn (WordFn (
  type t = Primitive.word16
  val wordSize = 16
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
))

_overload word Word16
