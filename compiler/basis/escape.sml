(* The escape sequences of Standard ML and of C, for `Char` and `String`. *)
structure Escape :
sig
  val show : char -> string
  val showC : char -> string
  (* Whether `show`, or `showC`, leaves the character as it is. *)
  val isPlain : char -> bool
  val isPlainC : char -> bool
  (* Skips any gaps `\ ... \`; `NONE` if there is none. *)
  val skipGaps : 's Scanning.chars -> 's -> 's option
  (* Reads a character and the gaps around it. *)
  val scan : 's Scanning.chars -> 's Scanning.chars
  val scanC : 's Scanning.chars -> 's Scanning.chars
end =
struct
  structure Raw = Primitive.Raw

  fun printable c = #" " <= c andalso c <= #"~"

  (* The letters that stand for the codes 7 to 13. *)
  val letters = "abtnvfr"
  fun hasLetter c = #"\a" <= c andalso c <= #"\r"
  fun letter c = Raw.vectorSub (letters, ord c - 7)

  fun escaped c = Build.vector (2, fn 0 => #"\\" | _ => c)

  fun numbered (base, c) =
    let fun digit weight = chr (ord #"0" + ord c div weight mod base)
    in Build.vector (4, fn 0 => #"\\" | 1 => digit (base * base) | 2 => digit base | _ => digit 1) end

  fun isPlain c = printable c andalso c <> #"\\" andalso c <> #"\""
  fun isPlainC c = isPlain c andalso c <> #"?" andalso c <> #"'"

  fun show c =
    if isPlain c then str c
    else if printable c then escaped c
    else if hasLetter c then escaped (letter c)
    else if c < #" " then "\\^" ^ str (chr (ord c + 64))
    else numbered (10, c)

  fun showC c =
    if isPlainC c then str c
    else if printable c then escaped c
    else if hasLetter c then escaped (letter c)
    else numbered (8, c)

  (* Reads from `least` to `most` digits as the code of a character. *)
  fun code (base, least, most) getc source =
    let
      fun loop (count, value, source) =
        case if count < most then Scanning.digit base getc source else NONE of
          SOME (digit, rest) =>
            if value * base + digit > 255 then NONE else loop (count + 1, value * base + digit, rest)
        | NONE => if count < least then NONE else SOME (chr value, source)
    in
      loop (0, 0, source)
    end

  fun control getc source =
    case getc source of
      SOME (c, rest) => if #"@" <= c andalso c <= #"_" then SOME (chr (ord c - 64), rest) else NONE
    | NONE => NONE

  (* The escapes that both languages have, given the character after the backslash. *)
  fun shared getc (c, rest) =
    let
      fun lookUp i =
        if i = size letters then NONE
        else if Raw.vectorSub (letters, i) = c then SOME (chr (i + 7), rest)
        else lookUp (i + 1)
    in
      if c = #"\\" orelse c = #"\"" then SOME (c, rest) else if c = #"^" then control getc rest else lookUp 0
    end

  fun mlEscape getc source =
    case getc source of
      SOME (#"u", rest) => code (16, 4, 4) getc rest
    | SOME (c, rest) => if #"0" <= c andalso c <= #"9" then code (10, 3, 3) getc source else shared getc (c, rest)
    | NONE => NONE

  fun cEscape getc source =
    case getc source of
      SOME (#"x", rest) => code (16, 1, Raw.maxLen) getc rest
    | SOME (c, rest) =>
        if c = #"?" orelse c = #"'" then SOME (c, rest)
        else if #"0" <= c andalso c <= #"7" then code (8, 1, 3) getc source
        else shared getc (c, rest)
    | NONE => NONE

  fun character escape getc source =
    case getc source of
      SOME (#"\\", rest) => escape getc rest
    | SOME (c, rest) => if printable c andalso c <> #"\"" then SOME (c, rest) else NONE
    | NONE => NONE

  fun backslash getc source =
    case getc source of
      SOME (#"\\", rest) => SOME rest
    | _ => NONE

  fun gap getc source =
    case backslash getc source of
      SOME inside =>
        if isSome (backslash getc inside) then NONE else backslash getc (StringCvt.skipWS getc inside)
    | NONE => NONE

  fun afterGaps getc source =
    case gap getc source of
      SOME rest => afterGaps getc rest
    | NONE => source

  fun skipGaps getc source =
    case gap getc source of
      SOME rest => SOME (afterGaps getc rest)
    | NONE => NONE

  fun scan getc source =
    case character mlEscape getc (afterGaps getc source) of
      SOME (c, rest) => SOME (c, afterGaps getc rest)
    | NONE => NONE

  fun scanC getc source = character cEscape getc source
end
