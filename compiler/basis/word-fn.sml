signature WORD =
sig
  eqtype word

  val wordSize : int
  val toLarge : word -> Primitive.Word.word
  val toLargeX : word -> Primitive.Word.word
  val toLargeWord : word -> Primitive.Word.word
  val toLargeWordX : word -> Primitive.Word.word
  val fromLarge : Primitive.Word.word -> word
  val fromLargeWord : Primitive.Word.word -> word
  val toLargeInt : word -> BigRep.int
  val toLargeIntX : word -> BigRep.int
  val fromLargeInt : BigRep.int -> word
  val toInt : word -> int
  val toIntX : word -> int
  val fromInt : int -> word
  val andb : word * word -> word
  val orb : word * word -> word
  val xorb : word * word -> word
  val notb : word -> word
  val << : word * Primitive.distance -> word
  val >> : word * Primitive.distance -> word
  val ~>> : word * Primitive.distance -> word
  val + : word * word -> word
  val - : word * word -> word
  val * : word * word -> word
  val div : word * word -> word
  val mod : word * word -> word
  val compare : word * word -> order
  val < : word * word -> bool
  val <= : word * word -> bool
  val > : word * word -> bool
  val >= : word * word -> bool
  val ~ : word -> word
  val min : word * word -> word
  val max : word * word -> word
  val fmt : StringCvt.radix -> word -> string
  val toString : word -> string
  val scan : StringCvt.radix -> (char, 'a) StringCvt.reader -> (word, 'a) StringCvt.reader
  val fromString : string -> word option
end

(* Words of any size up to 64. They compute on their bits, extended with zeros. *)
functor WordFn (
  eqtype t
  val wordSize : int
  val toBits : t -> int
  (* The bits above `wordSize` must be clear. *)
  val fromBits : int -> t
) : WORD =
struct
  structure Bits = Primitive.Bits

  val wordSize = wordSize
  val spare = 64 - wordSize
  val mask = Bits.shr (~1, spare)
  val largeToBits = _prim "cast" : Primitive.word64 -> int
  val bitsToLarge = _prim "cast" : int -> Primitive.word64
  val distanceToInt = _prim "cast" : Primitive.distance -> int

  fun fromInt n = fromBits (Bits.andb (n, mask))
  fun toIntX w = Bits.sar (Bits.shl (toBits w, spare), spare)
  fun toInt w = if spare = 0 andalso toBits w < 0 then raise Overflow else toBits w
  fun toLarge w = bitsToLarge (toBits w)
  fun toLargeX w = bitsToLarge (toIntX w)
  fun fromLarge w = fromInt (largeToBits w)
  val toLargeWord = toLarge
  val toLargeWordX = toLargeX
  val fromLargeWord = fromLarge
  fun toLargeInt w = BigRep.fromUnsigned (toBits w)
  fun toLargeIntX w = BigRep.Small (toIntX w)
  fun fromLargeInt n = fromInt (BigRep.lowBits n)

  fun andb (a, b) = fromBits (Bits.andb (toBits a, toBits b))
  fun orb (a, b) = fromBits (Bits.orb (toBits a, toBits b))
  fun xorb (a, b) = fromBits (Bits.xorb (toBits a, toBits b))
  fun notb w = fromBits (Bits.xorb (toBits w, mask))

  fun isShort distance = Bits.below (distanceToInt distance, 64)
  fun << (w, distance) = fromInt (if isShort distance then Bits.shl (toBits w, distanceToInt distance) else 0)
  fun >> (w, distance) = fromBits (if isShort distance then Bits.shr (toBits w, distanceToInt distance) else 0)
  fun ~>> (w, distance) = fromInt (Bits.sar (toIntX w, if isShort distance then distanceToInt distance else 63))

  fun a + b = fromInt (Bits.add (toBits a, toBits b))
  fun a - b = fromInt (Bits.sub (toBits a, toBits b))
  fun a * b = fromInt (Bits.mul (toBits a, toBits b))
  fun a div b = if toBits b = 0 then raise Div else fromBits (Bits.divide (toBits a, toBits b))
  fun a mod b = if toBits b = 0 then raise Div else fromBits (Bits.remainder (toBits a, toBits b))
  fun ~ w = fromInt (Bits.sub (0, toBits w))

  fun a < b = Bits.below (toBits a, toBits b)
  fun a <= b = Bits.atMost (toBits a, toBits b)
  fun a > b = b < a
  fun a >= b = b <= a
  fun compare (a, b) = if a < b then LESS else if a = b then EQUAL else GREATER
  fun min (a, b) = if a < b then a else b
  fun max (a, b) = if a < b then b else a

  fun fmt radix w = Numeral.format radix (false, toBits w)
  fun toString w = fmt StringCvt.HEX w

  fun scan radix getc source =
    let
      val base = Scanning.base radix
      val start = StringCvt.skipWS getc source
      fun after prefix = Scanning.skipPrefix (prefix, base) getc start
      (* The `x` of a prefix may have either case, but not the `w`. *)
      fun afterW prefix =
        case getc (getOpt (Scanning.keyword "0" getc start, start)) of
          SOME (#"w", _) => after prefix
        | _ => NONE
      val digits = if base = 16 then getOpt (afterW "0wx", getOpt (after "0x", start)) else getOpt (afterW "0w", start)
    in
      case Scanning.unsigned base getc digits of
        SOME (bits, rest) => if Bits.atMost (bits, mask) then SOME (fromBits bits, rest) else raise Overflow
      | NONE => NONE
    end

  fun fromString text = StringCvt.scanString (scan StringCvt.HEX) text

  type word = t
end
