structure Int8 = MachineIntFn (NarrowIntFn (
  type narrow = Primitive.int8
  val bits = 8
  val toInt = _prim "cast" : narrow -> int
  val uncheckedFromInt = _prim "cast" : int -> narrow
))

_overload int Int8
