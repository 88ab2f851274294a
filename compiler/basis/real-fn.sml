signature REAL =
sig
  type real
  structure Math : MATH where type real = real

  val radix : int
  val precision : int
  val maxFinite : real
  val minPos : real
  val minNormalPos : real
  val posInf : real
  val negInf : real
  val + : real * real -> real
  val - : real * real -> real
  val * : real * real -> real
  val / : real * real -> real
  val rem : real * real -> real
  val *+ : real * real * real -> real
  val *- : real * real * real -> real
  val ~ : real -> real
  val abs : real -> real
  val min : real * real -> real
  val max : real * real -> real
  val sign : real -> int
  val signBit : real -> bool
  val sameSign : real * real -> bool
  val copySign : real * real -> real
  val compare : real * real -> order
  val compareReal : real * real -> IEEEReal.real_order
  val < : real * real -> bool
  val <= : real * real -> bool
  val > : real * real -> bool
  val >= : real * real -> bool
  val == : real * real -> bool
  val != : real * real -> bool
  val ?= : real * real -> bool
  val unordered : real * real -> bool
  val isFinite : real -> bool
  val isNan : real -> bool
  val isNormal : real -> bool
  val class : real -> IEEEReal.float_class
  val toManExp : real -> {man : real, exp : int}
  val fromManExp : {man : real, exp : int} -> real
  val split : real -> {whole : real, frac : real}
  val realMod : real -> real
  val nextAfter : real * real -> real
  val checkFloat : real -> real
  val realFloor : real -> real
  val realCeil : real -> real
  val realTrunc : real -> real
  val realRound : real -> real
  val floor : real -> int
  val ceil : real -> int
  val trunc : real -> int
  val round : real -> int
  val toInt : IEEEReal.rounding_mode -> real -> int
  val toLargeInt : IEEEReal.rounding_mode -> real -> BigRep.int
  val fromInt : int -> real
  val fromLargeInt : BigRep.int -> real
  val toLarge : real -> Primitive.Real.real
  val fromLarge : IEEEReal.rounding_mode -> Primitive.Real.real -> real
  val fmt : StringCvt.realfmt -> real -> string
  val toString : real -> string
  val scan : (char, 'a) StringCvt.reader -> (real, 'a) StringCvt.reader
  val fromString : string -> real option
  val toDecimal : real -> IEEEReal.decimal_approx
  val fromDecimal : IEEEReal.decimal_approx -> real option
end

(* Reals of single or double precision. Both compute in doubles; `narrow` rounds the result. *)
functor RealFn (
  type t
  structure Math : MATH where type real = t
  val precision : int
  val maxFinite : real
  val minPos : real
  val minNormalPos : real
  val widen : t -> real
  val narrow : real -> t
  val fromInt : int -> t
) : REAL =
struct
  structure Bits = Primitive.Bits
  structure Double = Primitive.Real
  datatype float_class = datatype IEEEReal.float_class
  datatype rounding_mode = datatype IEEEReal.rounding_mode

  structure Math = Math

  val toBits = _prim "real_to_bits" : real -> int
  val fromBits = _prim "real_from_bits" : int -> real
  val equal = _prim "real_eq" : real * real -> bool
  val infinity = fromBits 0x7FF0000000000000
  val nan = fromBits 0x7FF8000000000000
  (* The runtime's functions that depend on the format take this flag. *)
  val single = precision < 53

  fun takeBytes (take, length) =
    let val bytes = Primitive.Raw.uncheckedNew length in take bytes : unit; Primitive.Raw.freeze bytes end

  (* Classes and signs *)

  fun isNan x = not (equal (widen x, widen x))
  fun isFinite x = abs (widen x) < infinity
  fun isNormal x = isFinite x andalso abs (widen x) >= minNormalPos

  fun class x =
    if isNormal x then NORMAL
    else if isNan x then NAN
    else if not (isFinite x) then INF
    else if equal (widen x, 0.0) then ZERO
    else SUBNORMAL

  fun checkFloat x = if isFinite x then x else if isNan x then raise Div else raise Overflow

  fun signBit x = toBits (widen x) < 0
  fun sameSign (x, y) = signBit x = signBit y
  fun withSign (negative, magnitude : real) = narrow (if negative then ~ (abs magnitude) else abs magnitude)
  fun copySign (x, y) = withSign (signBit y, widen x)
  fun sign x = if widen x > 0.0 then 1 else if widen x < 0.0 then ~1 else if isNan x then raise Domain else 0

  (* Order *)

  fun == (x, y) = equal (widen x, widen y)
  fun != pair = not (== pair)
  fun unordered (x, y) = isNan x orelse isNan y
  fun ?= pair = == pair orelse unordered pair
  fun min (x, y) = if widen x < widen y orelse isNan y then x else y
  fun max (x, y) = if widen x > widen y orelse isNan y then x else y

  fun compare (x, y) =
    if widen x < widen y then LESS
    else if widen x > widen y then GREATER
    else if == (x, y) then EQUAL
    else raise IEEEReal.Unordered

  fun compareReal (x, y) =
    if widen x < widen y then IEEEReal.LESS
    else if widen x > widen y then IEEEReal.GREATER
    else if == (x, y) then IEEEReal.EQUAL
    else IEEEReal.UNORDERED

  (* Parts and neighbours *)

  val scale = _import "real_scale" : real * int -> real
  val exponent = _import "real_exponent" : real -> int
  val step = _import "real_step" : real * bool * bool -> real

  fun toManExp x = let val exp = exponent (widen x) in {man = narrow (scale (widen x, ~ exp)), exp = exp} end
  fun fromManExp {man, exp} = narrow (scale (widen man, exp))

  fun nextAfter (x, target) =
    if unordered (x, target) then narrow nan
    else if == (x, target) then target
    else if not (isFinite x) then x
    else narrow (step (widen x, widen x < widen target, single))

  fun realFloor x = narrow ((_prim "real_floor" : real -> real) (widen x))
  fun realCeil x = narrow ((_prim "real_ceil" : real -> real) (widen x))
  fun realTrunc x = narrow ((_prim "real_trunc" : real -> real) (widen x))
  fun realRound x = narrow ((_prim "real_round" : real -> real) (widen x))

  fun realMod x =
    withSign (signBit x, if equal (abs (widen x), infinity) then 0.0 else widen x - widen (realTrunc x))

  fun split x = {whole = realTrunc x, frac = realMod x}

  (* Other types of number *)

  fun roundBy TO_NEAREST x = realRound x
    | roundBy TO_NEGINF x = realFloor x
    | roundBy TO_POSINF x = realCeil x
    | roundBy TO_ZERO x = realTrunc x

  val floor = fn x => floor (widen x)
  val ceil = fn x => ceil (widen x)
  val trunc = fn x => trunc (widen x)
  val round = fn x => round (widen x)
  fun toInt mode x = trunc (roundBy mode x)
  val fromInt = fromInt

  fun toLargeInt mode x =
    let val whole = widen (roundBy mode x)
    in
      if isFinite x andalso (whole < ~9223372036854775808.0 orelse whole >= 9223372036854775808.0) then
        BigRep.Large
          (takeBytes (_import "take" : Primitive.word8 array -> unit, (_import "real_to_big" : real -> int) whole))
      else BigRep.Small (toInt mode x)
    end

  fun fromLargeInt (BigRep.Small n) = fromInt n
    | fromLargeInt (BigRep.Large bytes) =
        narrow ((_import "real_from_big" : Primitive.word8 vector * bool -> real) (bytes, single))

  val toLarge = widen

  fun fromLarge mode x =
    let
      val near = widen (narrow x)
      val up = mode = TO_POSINF orelse (mode = TO_ZERO andalso x < 0.0)
      val wrongSide = mode <> TO_NEAREST andalso (if up then near < x else near > x)
    in
      narrow (if wrongSide then step (near, up, single) else near)
    end

  (* Text *)

  fun text length = takeBytes (_import "take" : char array -> unit, length)

  fun digitCount (NONE, _, default) = default
    | digitCount (SOME n, least, _) = if least <= n andalso n <= Primitive.Raw.capacity then n else raise Size

  fun fmt format =
    let
      val digits =
        case format of
          StringCvt.SCI count => digitCount (count, 0, 6)
        | StringCvt.FIX count => digitCount (count, 0, 6)
        | StringCvt.GEN count => digitCount (count, 1, 12)
        | StringCvt.EXACT => 0
      fun write x =
        case format of
          StringCvt.SCI _ => (_import "real_scientific" : real * int -> int) (x, digits)
        | StringCvt.FIX _ => (_import "real_fixed" : real * int -> int) (x, digits)
        | StringCvt.GEN _ => (_import "real_general" : real * int -> int) (x, digits)
        | StringCvt.EXACT => (_import "real_exact" : real * bool -> int) (x, single)
    in
      fn x => text (write (widen x))
    end

  fun toString x = fmt (StringCvt.GEN NONE) x

  fun toDecimal x =
    let val {digits, exp, ...} = valOf (IEEEReal.fromString (fmt StringCvt.EXACT x))
    in {class = class x, sign = signBit x, digits = digits, exp = exp} end

  val parse = _import "real_from_decimal" : bool * char array * int * bool * bool -> real

  fun ofNumeral ((sign, magnitude), {nearest}) =
    case magnitude of
      DecimalNumeral.NotANumber => withSign (sign, nan)
    | DecimalNumeral.Infinite => withSign (sign, infinity)
    | DecimalNumeral.Zero => withSign (sign, 0.0)
    | DecimalNumeral.Digits (digits, exp) =>
        let val numeral = Build.arrayOfList (List.map (fn digit => chr (ord #"0" + digit)) digits)
        in narrow (parse (sign, numeral, exp, single, nearest)) end

  (* It rounds to nearest in every mode, or it would not undo `toDecimal`. *)
  fun fromDecimal ({class, sign, digits, exp} : IEEEReal.decimal_approx) =
    let
      val magnitude =
        case class of
          NAN => DecimalNumeral.NotANumber
        | INF => DecimalNumeral.Infinite
        | ZERO => DecimalNumeral.Zero
        | _ => DecimalNumeral.Digits (digits, exp)
    in
      if List.all (fn digit => Bits.below (digit, 10)) digits
      then SOME (ofNumeral ((sign, magnitude), {nearest = true}))
      else NONE
    end

  (* No double has more significant digits than this, and no number halfway between two has either. *)
  val decisiveDigits = 768

  fun scan getc source =
    case DecimalNumeral.scan {most = decisiveDigits} getc source of
      SOME (numeral, rest) => SOME (ofNumeral (numeral, {nearest = false}), rest)
    | NONE => NONE

  fun fromString text = StringCvt.scanString scan text

  (* Constants and arithmetic come last, since they hide the names that are used on doubles above. *)

  val radix = 2
  val precision = precision
  val maxFinite = narrow maxFinite
  val minPos = narrow minPos
  val minNormalPos = narrow minNormalPos
  val posInf = narrow infinity
  val negInf = narrow (~ infinity)

  val multiplyAdd = _import "real_multiply_add" : real * real * real * bool -> real
  fun *+ (x, y, z) = narrow (multiplyAdd (widen x, widen y, widen z, single))
  fun *- (x, y, z) = narrow (multiplyAdd (widen x, widen y, ~ (widen z), single))
  fun rem (x, y) = narrow ((_import "real_rem" : real * real -> real) (widen x, widen y))

  fun x + y = narrow (Double.+ (widen x, widen y))
  fun x - y = narrow (Double.- (widen x, widen y))
  fun x * y = narrow (Double.* (widen x, widen y))
  fun x / y = narrow (Double./ (widen x, widen y))
  fun ~ x = narrow (Double.~ (widen x))
  fun abs x = narrow (Double.abs (widen x))
  fun x < y = Double.< (widen x, widen y)
  fun x <= y = Double.<= (widen x, widen y)
  fun x > y = y < x
  fun x >= y = y <= x

  type real = t
end
