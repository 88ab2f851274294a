structure Word64 = WordFn (
  type t = Primitive.word64
  val wordSize = 64
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
)

structure LargeWord = Word64
structure SysWord = Word64
