signature INTEGER =
sig
  eqtype int

  val toLarge : int -> BigRep.int
  val fromLarge : BigRep.int -> int
  val toInt : int -> Primitive.Int.int
  val fromInt : Primitive.Int.int -> int
  val precision : Primitive.Int.int option
  val minInt : int option
  val maxInt : int option
  val + : int * int -> int
  val - : int * int -> int
  val * : int * int -> int
  val div : int * int -> int
  val mod : int * int -> int
  val quot : int * int -> int
  val rem : int * int -> int
  val compare : int * int -> order
  val < : int * int -> bool
  val <= : int * int -> bool
  val > : int * int -> bool
  val >= : int * int -> bool
  val ~ : int -> int
  val abs : int -> int
  val min : int * int -> int
  val max : int * int -> int
  val sign : int -> Primitive.Int.int
  val sameSign : int * int -> bool
  val fmt : StringCvt.radix -> int -> string
  val toString : int -> string
  val scan : StringCvt.radix -> (char, 'a) StringCvt.reader -> (int, 'a) StringCvt.reader
  val fromString : string -> int option
end

structure Int : INTEGER =
struct
  structure Bits = Primitive.Bits
  open Primitive.Int

  val toLarge = BigRep.Small
  val fromLarge = BigRep.toInt
  fun toInt (n : int) = n
  fun fromInt (n : int) = n

  val least = ~0x8000000000000000
  val precision = SOME 64
  val minInt = SOME least
  val maxInt = SOME 0x7FFFFFFFFFFFFFFF

  fun quot (a, b) = if b = 0 then raise Div else if b = ~1 then ~ a else uncheckedQuot (a, b)
  fun rem (a, b) = if b = 0 then raise Div else if b = ~1 then 0 else uncheckedRem (a, b)
  fun compare (a, b) = if a < b then LESS else if a = b then EQUAL else GREATER
  fun min (a, b) = if a < b then a else b
  fun max (a, b) = if a < b then b else a
  fun sign n = if n < 0 then ~1 else if n = 0 then 0 else 1
  fun sameSign (a, b) = sign a = sign b

  (* Read as unsigned, the magnitude of the least integer is right too. *)
  fun signAndMagnitude n = (n < 0, if n < 0 then Bits.sub (0, n) else n)
  fun fmt radix n = Numeral.format radix (signAndMagnitude n)
  fun toString n = Numeral.decimal (signAndMagnitude n)

  fun scan radix getc source =
    let
      val (negative, start) = Scanning.sign getc (StringCvt.skipWS getc source)
      val digits = if radix = StringCvt.HEX then getOpt (Scanning.skipPrefix ("0x", 16) getc start, start) else start
    in
      case Scanning.unsigned (Scanning.base radix) getc digits of
        NONE => NONE
      | SOME (magnitude, rest) =>
          if negative andalso Bits.atMost (magnitude, least) then SOME (Bits.sub (0, magnitude), rest)
          else if magnitude >= 0 then SOME (magnitude, rest)
          else raise Overflow
    end

  fun fromString text = StringCvt.scanString (scan StringCvt.DEC) text
end

structure Int64 = Int
structure FixedInt = Int
structure Position = Int
