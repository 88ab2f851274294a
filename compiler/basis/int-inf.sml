(* Integers of any size. *)

signature INT_INF =
sig
  include INTEGER

  val divMod : int * int -> int * int
  val quotRem : int * int -> int * int
  val pow : int * Int.int -> int
  val log2 : int -> Int.int
  val orb : int * int -> int
  val xorb : int * int -> int
  val andb : int * int -> int
  val notb : int -> int
  val << : int * word -> int
  val ~>> : int * word -> int
end

structure IntInf : INT_INF =
struct
  structure Big = BigArithmetic
  structure Bits = Primitive.Bits

  datatype int = datatype BigRep.int
  type bytes = Primitive.word8 vector

  val precision : Int.int option = NONE
  val minInt : int option = NONE
  val maxInt : int option = NONE

  val toInt = BigRep.toInt
  fun toLarge (x : int) = x
  val fromLarge = toLarge

  fun sign x = Big.difference (x, Small 0)
  fun sameSign (x, y) = sign x = sign y
  fun compare operands = Int.compare (Big.difference operands, 0)
  fun min (x : int, y) = if x < y then x else y
  fun max (x : int, y) = if x < y then y else x

  (* A product and a difference cost less than a second division. *)
  fun divMod (x : int, y) = let val q = x div y in (q, x - q * y) end
  fun quotRem (x, y) = let val q = Big.quot (x, y) in (q, x - q * y) end

  (* A result of more bits raises `Overflow`. Smaller ones may still run out of memory. *)
  val maxBits : Int.int = 0x4000000000000000

  fun log2 x =
    if sign x <= 0 then raise Domain
    else
      case x of
        Small a => (_import "big_log2" : Int.int * string -> Int.int) (a, "")
      | Large a => (_import "big_log2" : Int.int * bytes -> Int.int) (0, a)

  fun pow (_, 0) = Small 1
    | pow (Small 0, n) = if n < 0 then raise Div else Small 0
    | pow (Small 1, _) = Small 1
    | pow (Small ~1, n) = Small (if n mod 2 = 0 then 1 else ~1)
    | pow (x, n) =
        if n < 0 then Small 0
        else if n > maxBits div log2 (abs x) then raise Overflow
        else Big.power (x, n)

  fun notb x = Big.xorb (x, Small ~1)

  fun distance w =
    let val n = (_prim "cast" : word -> Int.int) w in if Bits.below (n, maxBits) then n else maxBits end

  fun << (Small 0, _) = Small 0
    | << (x, w) =
        case (x, distance w) of
          (Small a, n) =>
            if n < 64 andalso Bits.sar (Bits.shl (a, n), n) = a then Small (Bits.shl (a, n))
            else if n = maxBits then raise Overflow
            else Big.shift (x, n)
        | (Large _, n) => if n = maxBits then raise Overflow else Big.shift (x, n)

  fun ~>> (Small a, w) = Small (Bits.sar (a, Int.min (distance w, 63)))
    | ~>> (x, w) = Big.shift (x, ~ (distance w))

  fun base StringCvt.BIN = 2
    | base StringCvt.OCT = 8
    | base StringCvt.DEC = 10
    | base StringCvt.HEX = 16

  fun fmt radix (Small a) = Int.fmt radix a
    | fmt radix (Large a) =
        SystemCall.text ((_import "big_to_text" : bytes * Int.int -> Int.int) (a, base radix))

  fun toString x = fmt StringCvt.DEC x

  fun isDigit (radix, c) =
    if radix = StringCvt.HEX then Char.isHexDigit c else #"0" <= c andalso ord c < ord #"0" + base radix

  fun scan radix getc source =
    let
      fun digit source =
        case getc source of
          SOME (c, rest) => if isDigit (radix, c) then SOME (c, rest) else NONE
        | NONE => NONE

      fun skip (isWanted, source) =
        case getc source of
          SOME (c, rest) => if isWanted c then SOME rest else NONE
        | NONE => NONE

      (* "0x" is a prefix only if a digit follows it. *)
      fun afterPrefix source =
        case Option.mapPartial (fn rest => skip (fn c => c = #"x" orelse c = #"X", rest))
               (skip (fn c => c = #"0", source)) of
          SOME rest => if isSome (digit rest) then rest else source
        | NONE => source

      fun magnitude (sign, source) =
        case StringCvt.splitl (fn c => isDigit (radix, c)) getc
               (if radix = StringCvt.HEX then afterPrefix source else source) of
          ("", _) => NONE
        | (digits, rest) => SOME (Big.fromDigits (sign ^ digits, base radix), rest)

      val start = StringCvt.skipWS getc source
    in
      case getc start of
        SOME (#"~", rest) => magnitude ("-", rest)
      | SOME (#"-", rest) => magnitude ("-", rest)
      | SOME (#"+", rest) => magnitude ("", rest)
      | _ => magnitude ("", start)
    end

  fun fromString text = StringCvt.scanString (scan StringCvt.DEC) text

  open Big
end

structure LargeInt : INTEGER = IntInf
