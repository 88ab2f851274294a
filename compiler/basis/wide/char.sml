(* Code points of Unicode, as integers. `WideText` hides that. The classes are those of ASCII. *)
structure CodePoint :
sig
  include CHAR where type char = int where type string = int vector
  val scanC : (Char.char, 'a) StringCvt.reader -> (char, 'a) StringCvt.reader
  (* Skips any gaps `\ ... \`. *)
  val skipGaps : (Char.char, 'a) StringCvt.reader -> 'a -> 'a
end =
struct
  open Int

  val minChar = 0
  val maxChar = 0x10FFFF
  val maxOrd = maxChar

  fun isNarrow c = c <= Char.maxOrd
  fun ascii test c = isNarrow c andalso test (Char.chr c)
  fun cased change c = if isNarrow c then Char.ord (change (Char.chr c)) else c

  fun ord (c : int) = c
  fun chr code = if Primitive.Bits.atMost (code, maxOrd) then code else raise Chr
  fun succ c = chr (c + 1)
  fun pred c = chr (c - 1)
  fun contains text (c : int) = Vector.exists (fn each => each = c) text
  fun notContains text c = not (contains text c)

  fun isAscii c = ascii Char.isAscii c
  fun isAlpha c = ascii Char.isAlpha c
  fun isAlphaNum c = ascii Char.isAlphaNum c
  fun isCntrl c = ascii Char.isCntrl c
  fun isDigit c = ascii Char.isDigit c
  fun isGraph c = ascii Char.isGraph c
  fun isHexDigit c = ascii Char.isHexDigit c
  fun isLower c = ascii Char.isLower c
  fun isPrint c = ascii Char.isPrint c
  fun isSpace c = ascii Char.isSpace c
  fun isPunct c = ascii Char.isPunct c
  fun isUpper c = ascii Char.isUpper c
  fun toLower c = cased Char.toLower c
  fun toUpper c = cased Char.toUpper c

  fun hexadecimal (prefix, width, c) = prefix ^ StringCvt.padLeft #"0" width (fmt StringCvt.HEX c)
  fun universal c = if c <= 0xFFFF then hexadecimal ("\\u", 4, c) else hexadecimal ("\\U", 8, c)

  fun toString c = if isNarrow c then Char.toString (Char.chr c) else if c <= 999 then "\\" ^ Int.toString c else universal c
  fun toCString c = if isNarrow c then Char.toCString (Char.chr c) else universal c

  (* Reads from `least` to `most` digits as the code of a character. *)
  fun code (base, least, most) getc source =
    let
      fun loop (count, value, source) =
        case if count < most then Scanning.digit base getc source else NONE of
          SOME (digit, rest) => if value * base + digit > maxOrd then NONE else loop (count + 1, value * base + digit, rest)
        | NONE => if count < least then NONE else SOME (value, source)
    in
      loop (0, 0, source)
    end

  fun afterBackslash getc source = case getc source of SOME (#"\\", rest) => SOME rest | _ => NONE

  (* Reads the escapes that give a number here, and leaves all else to `narrow`. *)
  fun character (numeric, narrow) getc source =
    let
      fun other () = Option.map (fn (c, rest) => (Char.ord c, rest)) (narrow getc source)
      fun escape start =
        case getc start of
          SOME (#"u", rest) => code (16, 4, 4) getc rest
        | SOME (#"U", rest) => code (16, 8, 8) getc rest
        | SOME (c, rest) => (case numeric (c, start, rest) of SOME (form, digits) => code form getc digits | NONE => other ())
        | NONE => NONE
    in
      case afterBackslash getc source of SOME start => escape start | NONE => other ()
    end

  fun skipGaps getc source =
    case Option.map (fn inside => (inside, getc inside)) (afterBackslash getc source) of
      SOME (inside, SOME (c, _)) =>
        (case if Char.isSpace c then afterBackslash getc (StringCvt.skipWS getc inside) else NONE of
           SOME rest => skipGaps getc rest
         | NONE => source)
    | _ => source

  fun decimal (c, start, _) = if Char.isDigit c then SOME ((10, 3, 3), start) else NONE

  fun octalOrHexadecimal (#"x", _, rest) = SOME ((16, 1, Primitive.Raw.maxLen), rest)
    | octalOrHexadecimal (c, start, _) = if Char.contains "01234567" c then SOME ((8, 1, 3), start) else NONE

  fun scan getc source =
    Option.map (fn (c, rest) => (c, skipGaps getc rest)) (character (decimal, Char.scan) getc (skipGaps getc source))

  fun scanC getc source = character (octalOrHexadecimal, Escape.scanC) getc source
  fun fromString text = StringCvt.scanString scan text
  fun fromCString text = StringCvt.scanString scanC text

  type char = int
  type string = int vector
end
