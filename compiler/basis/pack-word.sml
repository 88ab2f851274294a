signature PACK_WORD =
sig
  val bytesPerElem : int
  val isBigEndian : bool
  val subVec : Word8.word vector * int -> LargeWord.word
  val subVecX : Word8.word vector * int -> LargeWord.word
  val subArr : Word8.word array * int -> LargeWord.word
  val subArrX : Word8.word array * int -> LargeWord.word
  val update : Word8.word array * int * LargeWord.word -> unit
end

functor PackWordFn (val bytesPerElem : int val isBigEndian : bool) : PACK_WORD =
struct
  structure Bits = Primitive.Bits
  structure Packing = PackingFn (val bytesPerElem = bytesPerElem val isBigEndian = isBigEndian)
  open Packing

  val spare = 64 - 8 * bytesPerElem
  fun extendSign bits = Bits.sar (Bits.shl (bits, spare), spare)

  fun subVec place = LargeWord.fromInt (readVector place)
  fun subVecX place = LargeWord.fromInt (extendSign (readVector place))
  fun subArr place = LargeWord.fromInt (readArray place)
  fun subArrX place = LargeWord.fromInt (extendSign (readArray place))
  fun update (a, i, w) = write (a, i, LargeWord.toIntX w)
end

structure PackWord8Big = PackWordFn (val bytesPerElem = 1 val isBigEndian = true)
structure PackWord8Little = PackWordFn (val bytesPerElem = 1 val isBigEndian = false)
structure PackWord16Big = PackWordFn (val bytesPerElem = 2 val isBigEndian = true)
structure PackWord16Little = PackWordFn (val bytesPerElem = 2 val isBigEndian = false)
structure PackWord32Big = PackWordFn (val bytesPerElem = 4 val isBigEndian = true)
structure PackWord32Little = PackWordFn (val bytesPerElem = 4 val isBigEndian = false)
structure PackWord64Big = PackWordFn (val bytesPerElem = 8 val isBigEndian = true)
structure PackWord64Little = PackWordFn (val bytesPerElem = 8 val isBigEndian = false)
