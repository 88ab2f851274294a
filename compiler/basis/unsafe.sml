(* Access to arrays and vectors without bounds checks. An index out of range is undefined behaviour. *)

signature UNSAFE_MONO_ARRAY =
sig
  type array
  type elem

  val create : int -> array
  val sub : array * int -> elem
  val update : array * int * elem -> unit
end

signature UNSAFE_MONO_VECTOR =
sig
  type vector
  type elem

  val sub : vector * int -> elem
end

signature UNSAFE =
sig
  structure Array :
  sig
    val create : int * 'a -> 'a array
    val sub : 'a array * int -> 'a
    val update : 'a array * int * 'a -> unit
  end

  structure Vector : sig val sub : 'a vector * int -> 'a end

  structure BoolArray : UNSAFE_MONO_ARRAY and BoolVector : UNSAFE_MONO_VECTOR
  structure CharArray : UNSAFE_MONO_ARRAY and CharVector : UNSAFE_MONO_VECTOR
  structure IntArray : UNSAFE_MONO_ARRAY and IntVector : UNSAFE_MONO_VECTOR
  structure Int8Array : UNSAFE_MONO_ARRAY and Int8Vector : UNSAFE_MONO_VECTOR
  structure Int16Array : UNSAFE_MONO_ARRAY and Int16Vector : UNSAFE_MONO_VECTOR
  structure Int32Array : UNSAFE_MONO_ARRAY and Int32Vector : UNSAFE_MONO_VECTOR
  structure Int64Array : UNSAFE_MONO_ARRAY and Int64Vector : UNSAFE_MONO_VECTOR
  structure IntInfArray : UNSAFE_MONO_ARRAY and IntInfVector : UNSAFE_MONO_VECTOR
  structure LargeIntArray : UNSAFE_MONO_ARRAY and LargeIntVector : UNSAFE_MONO_VECTOR
  structure WordArray : UNSAFE_MONO_ARRAY and WordVector : UNSAFE_MONO_VECTOR
  structure Word8Array : UNSAFE_MONO_ARRAY and Word8Vector : UNSAFE_MONO_VECTOR
  structure Word16Array : UNSAFE_MONO_ARRAY and Word16Vector : UNSAFE_MONO_VECTOR
  structure Word32Array : UNSAFE_MONO_ARRAY and Word32Vector : UNSAFE_MONO_VECTOR
  structure Word64Array : UNSAFE_MONO_ARRAY and Word64Vector : UNSAFE_MONO_VECTOR
  structure LargeWordArray : UNSAFE_MONO_ARRAY and LargeWordVector : UNSAFE_MONO_VECTOR
  structure RealArray : UNSAFE_MONO_ARRAY and RealVector : UNSAFE_MONO_VECTOR
  structure Real32Array : UNSAFE_MONO_ARRAY and Real32Vector : UNSAFE_MONO_VECTOR
  structure Real64Array : UNSAFE_MONO_ARRAY and Real64Vector : UNSAFE_MONO_VECTOR
  structure LargeRealArray : UNSAFE_MONO_ARRAY and LargeRealVector : UNSAFE_MONO_VECTOR

  structure PackRealBig : PACK_REAL and PackRealLittle : PACK_REAL
  structure PackReal32Big : PACK_REAL and PackReal32Little : PACK_REAL
  structure PackReal64Big : PACK_REAL and PackReal64Little : PACK_REAL
  structure PackWord16Big : PACK_WORD and PackWord16Little : PACK_WORD
  structure PackWord32Big : PACK_WORD and PackWord32Little : PACK_WORD
  structure PackWord64Big : PACK_WORD and PackWord64Little : PACK_WORD
end

functor UnsafeFamilyFn (type elem val zero : elem) =
struct
  structure Array : UNSAFE_MONO_ARRAY =
  struct
    type elem = elem
    type array = elem array

    fun create n = Build.filled (n, zero)
    val sub = Primitive.Raw.arraySub
    val update = Primitive.Raw.update
  end

  structure Vector : UNSAFE_MONO_VECTOR =
  struct
    type elem = elem
    type vector = elem vector

    val sub = Primitive.Raw.vectorSub
  end
end

structure Unsafe : UNSAFE =
struct
  structure Array =
  struct
    val create = Build.filled
    val sub = Primitive.Raw.arraySub
    val update = Primitive.Raw.update
  end

  structure Vector = struct val sub = Primitive.Raw.vectorSub end

  local
    structure Bools = UnsafeFamilyFn (type elem = bool val zero : elem = false)
    structure Chars = UnsafeFamilyFn (type elem = char val zero : elem = #"\000")
    structure Ints = UnsafeFamilyFn (type elem = int val zero : elem = 0)
    structure Int8s = UnsafeFamilyFn (type elem = Int8.int val zero : elem = 0)
    structure Int16s = UnsafeFamilyFn (type elem = Int16.int val zero : elem = 0)
    structure Int32s = UnsafeFamilyFn (type elem = Int32.int val zero : elem = 0)
    structure Bigs = UnsafeFamilyFn (type elem = BigRep.int val zero : elem = BigRep.Small 0)
    structure Words = UnsafeFamilyFn (type elem = word val zero : elem = 0w0)
    structure Word8s = UnsafeFamilyFn (type elem = Word8.word val zero : elem = 0w0)
    structure Word16s = UnsafeFamilyFn (type elem = Word16.word val zero : elem = 0w0)
    structure Word32s = UnsafeFamilyFn (type elem = Word32.word val zero : elem = 0w0)
    structure Word64s = UnsafeFamilyFn (type elem = Primitive.word64 val zero : elem = 0w0)
    structure Reals = UnsafeFamilyFn (type elem = real val zero : elem = 0.0)
    structure Real32s = UnsafeFamilyFn (type elem = Real32.real val zero : elem = 0.0)
  in
    structure BoolArray = Bools.Array and BoolVector = Bools.Vector
    structure CharArray = Chars.Array and CharVector = Chars.Vector
    structure IntArray = Ints.Array and IntVector = Ints.Vector
    structure Int8Array = Int8s.Array and Int8Vector = Int8s.Vector
    structure Int16Array = Int16s.Array and Int16Vector = Int16s.Vector
    structure Int32Array = Int32s.Array and Int32Vector = Int32s.Vector
    structure Int64Array = Ints.Array and Int64Vector = Ints.Vector
    structure WordArray = Words.Array and WordVector = Words.Vector
    structure Word8Array = Word8s.Array and Word8Vector = Word8s.Vector
    structure Word16Array = Word16s.Array and Word16Vector = Word16s.Vector
    structure Word32Array = Word32s.Array and Word32Vector = Word32s.Vector
    structure Word64Array = Word64s.Array and Word64Vector = Word64s.Vector
    structure RealArray = Reals.Array and RealVector = Reals.Vector
    structure Real32Array = Real32s.Array and Real32Vector = Real32s.Vector
    structure Real64Array = Reals.Array and Real64Vector = Reals.Vector
    structure IntInfArray = Bigs.Array and IntInfVector = Bigs.Vector
    structure LargeIntArray = Bigs.Array and LargeIntVector = Bigs.Vector
    structure LargeWordArray = Word64s.Array and LargeWordVector = Word64s.Vector
    structure LargeRealArray = Reals.Array and LargeRealVector = Reals.Vector
  end

  (* These keep their checks. *)
  structure PackRealBig = PackRealBig and PackRealLittle = PackRealLittle
  structure PackReal32Big = PackReal32Big and PackReal32Little = PackReal32Little
  structure PackReal64Big = PackReal64Big and PackReal64Little = PackReal64Little
  structure PackWord16Big = PackWord16Big and PackWord16Little = PackWord16Little
  structure PackWord32Big = PackWord32Big and PackWord32Little = PackWord32Little
  structure PackWord64Big = PackWord64Big and PackWord64Little = PackWord64Little
end
