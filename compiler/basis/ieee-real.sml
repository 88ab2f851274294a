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

  fun approximation (sign, magnitude) =
    let
      val (class, digits, exp) =
        case magnitude of
          DecimalNumeral.Zero => (ZERO, [], 0)
        | DecimalNumeral.Digits (digits, exp) => (NORMAL, digits, exp)
        | DecimalNumeral.Infinite => (INF, [], 0)
        | DecimalNumeral.NotANumber => (NAN, [], 0)
    in
      {class = class, sign = sign, digits = digits, exp = exp}
    end

  fun scan getc source =
    case DecimalNumeral.scan {most = Primitive.Raw.capacity} getc source of
      SOME (numeral, rest) => SOME (approximation numeral, rest)
    | NONE => NONE

  fun fromString text = StringCvt.scanString scan text
end
