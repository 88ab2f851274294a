(* The pieces from which the `scan` functions are made. *)
structure Scanning :
sig
  type 's chars = (char, 's) StringCvt.reader

  val base : StringCvt.radix -> int
  (* Reads one digit of a base of at most 16. *)
  val digit : int -> 's chars -> (int, 's) StringCvt.reader
  (* Reads a keyword, given in lower case, in either case. *)
  val keyword : string -> 's chars -> 's -> 's option
  (* Reads an optional `+`, `-` or `~`, and tells whether it negates. *)
  val sign : 's chars -> 's -> bool * 's
  (* Skips a keyword such as `0x`, but only if a digit of the base follows it. *)
  val skipPrefix : string * int -> 's chars -> 's -> 's option
  (* Reads one or more digits as 64 unsigned bits, or raises `Overflow`. *)
  val unsigned : int -> 's chars -> (int, 's) StringCvt.reader
end =
struct
  structure Bits = Primitive.Bits

  type 's chars = (char, 's) StringCvt.reader

  fun base StringCvt.BIN = 2
    | base StringCvt.OCT = 8
    | base StringCvt.DEC = 10
    | base StringCvt.HEX = 16

  fun lowerCode c = if #"A" <= c andalso c <= #"Z" then ord c + 32 else ord c

  fun digitValue c =
    if #"0" <= c andalso c <= #"9" then ord c - ord #"0"
    else if lowerCode c >= ord #"a" then lowerCode c - ord #"a" + 10
    else 16

  fun digit base getc source =
    case getc source of
      SOME (c, rest) => let val value = digitValue c in if value < base then SOME (value, rest) else NONE end
    | NONE => NONE

  fun keyword text getc source =
    let
      fun loop (i, source) =
        if i = size text then SOME source
        else
          case getc source of
            SOME (c, rest) =>
              if lowerCode c = ord (Primitive.Raw.vectorSub (text, i)) then loop (i + 1, rest) else NONE
          | NONE => NONE
    in
      loop (0, source)
    end

  fun sign getc source =
    case getc source of
      SOME (#"+", rest) => (false, rest)
    | SOME (#"-", rest) => (true, rest)
    | SOME (#"~", rest) => (true, rest)
    | _ => (false, source)

  fun skipPrefix (prefix, base) getc source =
    case keyword prefix getc source of
      SOME rest => if isSome (digit base getc rest) then SOME rest else NONE
    | NONE => NONE

  (* Below 2^59 no digit can overflow, which spares the division. *)
  fun shiftIn (value, base, next) =
    if Bits.shr (value, 59) = 0 orelse Bits.atMost (value, Bits.divide (Bits.sub (~1, next), base))
    then Bits.add (Bits.mul (value, base), next)
    else raise Overflow

  fun unsigned base getc source =
    let
      fun loop (value, source) =
        case digit base getc source of
          SOME (next, rest) => loop (shiftIn (value, base, next), rest)
        | NONE => SOME (value, source)
    in
      case digit base getc source of
        SOME (first, rest) => loop (first, rest)
      | NONE => NONE
    end
end
