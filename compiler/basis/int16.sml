structure Int16 = MachineIntFn (NarrowIntFn (
  type narrow = Primitive.int16
  val bits = 16
  val toInt = _prim "cast" : narrow -> int
  val uncheckedFromInt = _prim "cast" : int -> narrow
))

_overload int Int16
