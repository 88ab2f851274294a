signature MONO_ARRAY2 =
sig
  eqtype array
  type elem
  type vector
  type region = {base : array, row : int, col : int, nrows : int option, ncols : int option}
  datatype traversal = datatype Array2.traversal

  val array : int * int * elem -> array
  val fromList : elem list list -> array
  val tabulate : traversal -> int * int * (int * int -> elem) -> array
  val sub : array * int * int -> elem
  val update : array * int * int * elem -> unit
  val dimensions : array -> int * int
  val nCols : array -> int
  val nRows : array -> int
  val row : array * int -> vector
  val column : array * int -> vector
  val copy : {src : region, dst : array, dst_row : int, dst_col : int} -> unit
  val appi : traversal -> (int * int * elem -> unit) -> region -> unit
  val app : traversal -> (elem -> unit) -> array -> unit
  val foldi : traversal -> (int * int * elem * 'b -> 'b) -> 'b -> region -> 'b
  val fold : traversal -> (elem * 'b -> 'b) -> 'b -> array -> 'b
  val modifyi : traversal -> (int * int * elem -> elem) -> region -> unit
  val modify : traversal -> (elem -> elem) -> array -> unit
end

functor MonoArray2Fn (type elem) : MONO_ARRAY2 =
struct
  open Array2

  type elem = elem
  type vector = elem vector
  type region = elem region
  type array = elem array
end

structure BoolArray2 = MonoArray2Fn (type elem = bool)
structure CharArray2 = MonoArray2Fn (type elem = char)
structure IntArray2 = MonoArray2Fn (type elem = int)
structure Int8Array2 = MonoArray2Fn (type elem = Int8.int)
structure Int16Array2 = MonoArray2Fn (type elem = Int16.int)
structure Int32Array2 = MonoArray2Fn (type elem = Int32.int)
structure LargeIntArray2 = MonoArray2Fn (type elem = LargeInt.int)
structure WordArray2 = MonoArray2Fn (type elem = word)
structure Word8Array2 = MonoArray2Fn (type elem = Word8.word)
structure Word16Array2 = MonoArray2Fn (type elem = Word16.word)
structure Word32Array2 = MonoArray2Fn (type elem = Word32.word)
structure RealArray2 = MonoArray2Fn (type elem = real)
structure Real32Array2 = MonoArray2Fn (type elem = Real32.real)
structure Int64Array2 = IntArray2
structure IntInfArray2 = LargeIntArray2
structure Word64Array2 = MonoArray2Fn (type elem = Primitive.word64)
structure LargeWordArray2 = Word64Array2
structure Real64Array2 = RealArray2
structure LargeRealArray2 = RealArray2
