structure Int32 = MachineIntFn (NarrowIntFn (
  type narrow = Primitive.int32
  val bits = 32
  val toInt = _prim "cast" : narrow -> int
  val uncheckedFromInt = _prim "cast" : int -> narrow
))

_overload int Int32
