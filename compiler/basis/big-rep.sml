(* The representation of `IntInf.int`, apart from its arithmetic so that `Int`, `Word` and `Real` can
   convert to and from it without loading `IntInf`. *)

structure BigRep :
sig
  (* Canonical, so that `=` works: a value that fits 64 bits is `Small`, and `Large` holds the
     magnitude in as few little-endian words as it takes, and then a zero byte if it is negative. *)
  datatype int = Small of Primitive.Int.int | Large of Primitive.word8 vector

  val isNegative : Primitive.word8 vector -> bool
  val toInt : int -> Primitive.Int.int
  (* The low 64 bits. *)
  val lowBits : int -> Primitive.Int.int
  (* The value of 64 bits read as unsigned. *)
  val fromUnsigned : Primitive.Int.int -> int
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  datatype int = Small of Primitive.Int.int | Large of Primitive.word8 vector

  val fromByte = _prim "cast" : Primitive.word8 -> Primitive.Int.int
  val toByte = _prim "cast" : Primitive.Int.int -> Primitive.word8

  fun isNegative bytes = Bits.andb (Raw.vectorLength bytes, 1) = 1

  fun toInt (Small n) = n
    | toInt (Large _) = raise Overflow

  fun lowBits (Small n) = n
    | lowBits (Large bytes) =
        let
          fun loop (i, bits) =
            if i < 0 then bits else loop (i - 1, Bits.orb (Bits.shl (bits, 8), fromByte (Raw.vectorSub (bytes, i))))
        in
          if isNegative bytes then Bits.sub (0, loop (7, 0)) else loop (7, 0)
        end

  fun fromUnsigned bits =
    if bits >= 0 then Small bits
    else
      let
        val bytes = Raw.uncheckedNew 8
        fun fill (i, rest) =
          if i = 8 then () else (Raw.update (bytes, i, toByte rest); fill (i + 1, Bits.shr (rest, 8)))
      in
        fill (0, bits);
        Large (Raw.freeze bytes)
      end
end
