structure Word = WordFn (
  type t = word
  val wordSize = 64
  val toBits = _prim "cast" : t -> int
  val fromBits = _prim "cast" : int -> t
)

structure Word64 = Word
structure LargeWord = Word
structure SysWord = Word
