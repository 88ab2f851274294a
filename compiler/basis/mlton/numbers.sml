signature MLTON_WORD =
sig
  type t

  val bswap : t -> t
  val rol : t * word -> t
  val ror : t * word -> t
end

functor MLtonWordFn (W : WORD) : MLTON_WORD =
struct
  type t = W.word

  val size = Word.fromInt W.wordSize

  fun rol (w, distance) = W.orb (W.<< (w, distance mod size), W.>> (w, size - distance mod size))
  fun ror (w, distance) = rol (w, size - distance mod size)

  fun bswap w =
    let
      fun loop (0w0, _, swapped) = swapped
        | loop (left, rest, swapped) =
            loop (left - 0w8, W.>> (rest, 0w8), W.orb (W.<< (swapped, 0w8), W.andb (rest, W.fromInt 255)))
    in
      loop (size, w, W.fromInt 0)
    end
end

signature MLTON_REAL =
sig
  type t

  val fromWord : word -> t
  val fromLargeWord : LargeWord.word -> t
  val toWord : IEEEReal.rounding_mode -> t -> word
  val toLargeWord : IEEEReal.rounding_mode -> t -> LargeWord.word
end

functor MLtonRealFn (R : REAL) : MLTON_REAL =
struct
  type t = R.real

  fun fromLargeWord word = R.fromLargeInt (LargeWord.toLargeInt word)
  fun fromWord word = fromLargeWord (Word.toLarge word)

  fun unsigned (bits, mode, real) =
    let val whole = R.toLargeInt mode real
    in if whole < 0 orelse whole >= IntInf.pow (2, bits) then raise Overflow else whole end

  fun toWord mode real = Word.fromLargeInt (unsigned (Word.wordSize, mode, real))
  fun toLargeWord mode real = LargeWord.fromLargeInt (unsigned (LargeWord.wordSize, mode, real))
end

signature MLTON_INT_INF =
sig
  type t = IntInf.int

  val areSmall : t * t -> bool
  val gcd : t * t -> t
  val isSmall : t -> bool

  structure BigWord : WORD
  structure SmallInt : INTEGER
  datatype rep = Big of BigWord.word vector | Small of SmallInt.int
  val rep : t -> rep
  val fromRep : rep -> t option
end

(* `rep` computes the representation that MLton has: a sign, and then the limbs from the lowest. *)
structure MLtonIntInf : MLTON_INT_INF =
struct
  type t = IntInf.int

  fun isSmall (n : t) = ~0x4000000000000000 <= n andalso n < 0x4000000000000000
  fun areSmall (a, b) = isSmall a andalso isSmall b
  fun gcd (a, b : t) = if b = 0 then abs a else gcd (b, IntInf.rem (a, b))

  structure BigWord = Word64
  structure SmallInt = Int63
  datatype rep = Big of BigWord.word vector | Small of SmallInt.int

  fun limbs (n : t) = if n = 0 then [] else BigWord.fromLargeInt n :: limbs (IntInf.~>> (n, 0w64))

  fun rep n =
    if isSmall n then Small (Int63.fromLarge n) else Big (Vector.fromList ((if n < 0 then 0w1 else 0w0) :: limbs (abs n)))

  fun fromRep (Small n) = SOME (Int63.toLarge n)
    | fromRep (given as Big words) =
        let
          fun add (0, sign, magnitude) = if sign = 0w0 then magnitude else ~ magnitude
            | add (_, limb, higher) = IntInf.<< (higher, 0w64) + BigWord.toLargeInt limb
          val n = Vector.foldri add 0 words
        in
          if rep n = given then SOME n else NONE
        end
end
