signature IEEE_REAL =
sig
  exception Unordered

  datatype real_order = LESS | EQUAL | GREATER | UNORDERED
  datatype float_class = NAN | INF | ZERO | NORMAL | SUBNORMAL
  datatype rounding_mode = TO_NEAREST | TO_NEGINF | TO_POSINF | TO_ZERO

  val setRoundingMode : rounding_mode -> unit
  val getRoundingMode : unit -> rounding_mode

  type decimal_approx = {class : float_class, sign : bool, digits : int list, exp : int}

  val toString : decimal_approx -> string
  val scan : (char, 'a) StringCvt.reader -> (decimal_approx, 'a) StringCvt.reader
  val fromString : string -> decimal_approx option
end

structure IEEEReal : IEEE_REAL =
struct
  exception Unordered

  datatype real_order = LESS | EQUAL | GREATER | UNORDERED
  datatype float_class = NAN | INF | ZERO | NORMAL | SUBNORMAL
  datatype rounding_mode = TO_NEAREST | TO_NEGINF | TO_POSINF | TO_ZERO

  fun setRoundingMode mode =
    (_import "real_set_rounding" : int -> unit)
      (case mode of TO_NEAREST => 0 | TO_NEGINF => 1 | TO_POSINF => 2 | TO_ZERO => 3)

  fun getRoundingMode () =
    case (_import "real_get_rounding" : unit -> int) () of
      0 => TO_NEAREST
    | 1 => TO_NEGINF
    | 2 => TO_POSINF
    | _ => TO_ZERO

  type decimal_approx = {class : float_class, sign : bool, digits : int list, exp : int}

  fun toString {class, sign, digits, exp} =
    let
      fun numeral [] = "0"
        | numeral digits = Build.concat Build.whole (List.map Int.toString digits)
      val magnitude =
        case class of
          NAN => "nan"
        | INF => "inf"
        | ZERO => "0.0"
        | _ => "0." ^ numeral digits ^ (if exp = 0 then "" else "E" ^ Int.toString exp)
    in
      (if sign then "~" else "") ^ magnitude
    end

  fun special (class, sign) = {class = class, sign = sign, digits = [], exp = 0}

  (* Puts the digits that come next in front of `reversed`, and counts them. *)
  fun scanDigits getc (source, reversed) =
    let
      fun loop (source, reversed, count) =
        case Scanning.digit 10 getc source of
          SOME (digit, rest) => loop (rest, digit :: reversed, count + 1)
        | NONE => (source, reversed, count)
    in
      loop (source, reversed, 0)
    end

  (* An exponent this large stands for all larger ones, which keeps it within `int`. *)
  val hugeExponent = 100000000000000000

  (* The marker belongs to the number only if digits follow it. *)
  fun scanExponent getc source =
    case Scanning.keyword "e" getc source of
      NONE => (0, source)
    | SOME marked =>
        let
          val (negative, start) = Scanning.sign getc marked
          fun loop (value, source) =
            case Scanning.digit 10 getc source of
              SOME (digit, rest) => loop (Int.min (10 * value + digit, hugeExponent), rest)
            | NONE => (if negative then ~ value else value, source)
        in
          if isSome (Scanning.digit 10 getc start) then loop (0, start) else (0, source)
        end

  fun dropZeros (0 :: rest) = dropZeros rest
    | dropZeros digits = digits

  (* `reversed` holds all the digits, of which `whole` stand before the point. *)
  fun normalize (sign, reversed, whole, exponent) =
    let
      val unpadded = List.rev (dropZeros reversed)
      val digits = dropZeros unpadded
      val exp = exponent + whole - (List.length unpadded - List.length digits)
    in
      if List.null digits orelse exponent = ~ hugeExponent then special (ZERO, sign)
      else if exponent = hugeExponent then special (INF, sign)
      else {class = NORMAL, sign = sign, digits = digits, exp = exp}
    end

  fun scanNumber getc (sign, source) =
    let
      val (afterWhole, wholeDigits, whole) = scanDigits getc (source, [])
      val (afterFraction, reversed, fraction) =
        case Scanning.skipPrefix (".", 10) getc afterWhole of
          SOME start => scanDigits getc (start, wholeDigits)
        | NONE => (afterWhole, wholeDigits, 0)
    in
      if whole + fraction = 0 then NONE
      else
        let val (exponent, rest) = scanExponent getc afterFraction
        in SOME (normalize (sign, reversed, whole, exponent), rest) end
    end

  fun scan getc source =
    let
      val (sign, start) = Scanning.sign getc (StringCvt.skipWS getc source)
    in
      case Scanning.keyword "inf" getc start of
        SOME rest => SOME (special (INF, sign), getOpt (Scanning.keyword "inity" getc rest, rest))
      | NONE =>
          case Scanning.keyword "nan" getc start of
            SOME rest => SOME (special (NAN, sign), rest)
          | NONE => scanNumber getc (sign, start)
    end

  fun fromString text = StringCvt.scanString scan text
end
