(* Reads and writes numbers of several bytes, as their bits. An index counts numbers, not bytes. *)
functor PackingFn (val bytesPerElem : int val isBigEndian : bool) :
sig
  val bytesPerElem : int
  val isBigEndian : bool
  val readVector : Word8.word vector * int -> int
  val readArray : Word8.word array * int -> int
  val write : Word8.word array * int * int -> unit
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  val bytesPerElem = bytesPerElem
  val isBigEndian = isBigEndian

  fun start (i, length) =
    if Bits.below (i, length div bytesPerElem) then Bits.mul (i, bytesPerElem) else raise Subscript

  (* Where the byte of weight 256^k lies. *)
  fun place (first, k) = Bits.add (first, if isBigEndian then Bits.sub (bytesPerElem - 1, k) else k)

  fun read byteAt first =
    let
      fun loop (k, bits) =
        if k < 0 then bits
        else loop (Bits.sub (k, 1), Bits.orb (Bits.shl (bits, 8), Word8.toInt (byteAt (place (first, k)))))
    in
      loop (bytesPerElem - 1, 0)
    end

  fun readVector (v, i) = read (fn at => Raw.vectorSub (v, at)) (start (i, Raw.vectorLength v))
  fun readArray (a, i) = read (fn at => Raw.arraySub (a, at)) (start (i, Raw.arrayLength a))

  fun write (a, i, bits) =
    let
      val first = start (i, Raw.arrayLength a)
      fun loop (k, bits) =
        if k = bytesPerElem then ()
        else (Raw.update (a, place (first, k), Word8.fromInt bits); loop (Bits.add (k, 1), Bits.shr (bits, 8)))
    in
      loop (0, bits)
    end
end
