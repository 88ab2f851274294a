(* Reading decimal numerals, for `IEEEReal.scan` and `Real.scan`. *)
structure DecimalNumeral :
sig
  (* `Digits (digits, exp)` is 0.digits times ten to the power of `exp`. *)
  datatype magnitude = Zero | Digits of int list * int | Infinite | NotANumber

  (* Reads a sign, true for a minus, and a magnitude. It drops the zeros at both ends, and keeps
     `most` digits. If there are more, one digit 1 stands for them all, so that rounding goes the same way. *)
  val scan : {most : int} -> (char, 's) StringCvt.reader -> (bool * magnitude, 's) StringCvt.reader
end =
struct
  datatype magnitude = Zero | Digits of int list * int | Infinite | NotANumber

  (* The digits so far: how many were read, how many of those were leading zeros, and the ones kept. *)
  type digits = {count : int, zeros : int, kept : int, reversed : int list}

  fun scanDigits most getc (source, {count, zeros, kept, reversed} : digits) =
    let
      fun loop (source, count, zeros, kept, reversed) =
        case Scanning.digit 10 getc source of
          NONE => (source, {count = count, zeros = zeros, kept = kept, reversed = reversed})
        | SOME (digit, rest) =>
            if kept = 0 andalso digit = 0 then loop (rest, count + 1, zeros + 1, kept, reversed)
            else if kept < most then loop (rest, count + 1, zeros, kept + 1, digit :: reversed)
            else if kept = most andalso digit <> 0 then loop (rest, count + 1, zeros, kept + 1, 1 :: reversed)
            else loop (rest, count + 1, zeros, kept, reversed)
    in
      loop (source, count, zeros, kept, reversed)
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

  fun magnitude ({zeros, kept, reversed, ...} : digits, beforePoint, exponent) =
    if kept = 0 orelse exponent = ~ hugeExponent then Zero
    else if exponent = hugeExponent then Infinite
    else Digits (List.rev (dropZeros reversed), exponent + beforePoint - zeros)

  fun scanFinite most getc source =
    let
      val (afterWhole, whole) = scanDigits most getc (source, {count = 0, zeros = 0, kept = 0, reversed = []})
      val (afterFraction, all) =
        case Scanning.skipPrefix (".", 10) getc afterWhole of
          SOME start => scanDigits most getc (start, whole)
        | NONE => (afterWhole, whole)
    in
      if #count all = 0 then NONE
      else
        let val (exponent, rest) = scanExponent getc afterFraction
        in SOME (magnitude (all, #count whole, exponent), rest) end
    end

  fun scanMagnitude most getc source =
    case Scanning.keyword "inf" getc source of
      SOME rest => SOME (Infinite, getOpt (Scanning.keyword "inity" getc rest, rest))
    | NONE =>
        case Scanning.keyword "nan" getc source of
          SOME rest => SOME (NotANumber, rest)
        | NONE => scanFinite most getc source

  fun scan {most} getc source =
    let val (sign, start) = Scanning.sign getc (StringCvt.skipWS getc source)
    in
      case scanMagnitude most getc start of
        SOME (magnitude, rest) => SOME ((sign, magnitude), rest)
      | NONE => NONE
    end
end
