signature PACK_REAL =
sig
  type real

  val bytesPerElem : int
  val isBigEndian : bool
  val toBytes : real -> Word8.word vector
  val fromBytes : Word8.word vector -> real
  val subVec : Word8.word vector * int -> real
  val subArr : Word8.word array * int -> real
  val update : Word8.word array * int * real -> unit
end

functor PackRealFn (
  structure Format : sig type real val bytes : int val toBits : real -> int val fromBits : int -> real end
  val isBigEndian : bool
) : PACK_REAL =
struct
  structure Packing = PackingFn (val bytesPerElem = Format.bytes val isBigEndian = isBigEndian)
  open Format Packing

  fun subVec place = fromBits (readVector place)
  fun subArr place = fromBits (readArray place)
  fun update (a, i, x) = write (a, i, toBits x)
  fun fromBytes v = subVec (v, 0)
  fun toBytes x = let val a = Primitive.Raw.uncheckedNew bytes in update (a, 0, x); Primitive.Raw.freeze a end
end

local
  structure Single =
  struct
    type real = Real32.real
    val bytes = 4
    val toBits = _import "single_to_bits" : real -> int
    val fromBits = _import "single_from_bits" : int -> real
  end

  structure Double =
  struct
    type real = real
    val bytes = 8
    val toBits = _prim "real_to_bits" : real -> int
    val fromBits = _prim "real_from_bits" : int -> real
  end
in
  structure PackReal32Big = PackRealFn (structure Format = Single val isBigEndian = true)
  structure PackReal32Little = PackRealFn (structure Format = Single val isBigEndian = false)
  structure PackReal64Big = PackRealFn (structure Format = Double val isBigEndian = true)
  structure PackReal64Little = PackRealFn (structure Format = Double val isBigEndian = false)
  structure PackRealBig = PackReal64Big
  structure PackRealLittle = PackReal64Little
end
