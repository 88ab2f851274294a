signature CHAR =
sig
  eqtype char
  eqtype string

  val minChar : char
  val maxChar : char
  val maxOrd : int
  val ord : char -> int
  val chr : int -> char
  val succ : char -> char
  val pred : char -> char
  val compare : char * char -> order
  val < : char * char -> bool
  val <= : char * char -> bool
  val > : char * char -> bool
  val >= : char * char -> bool
  val contains : string -> char -> bool
  val notContains : string -> char -> bool
  val isAscii : char -> bool
  val toLower : char -> char
  val toUpper : char -> char
  val isAlpha : char -> bool
  val isAlphaNum : char -> bool
  val isCntrl : char -> bool
  val isDigit : char -> bool
  val isGraph : char -> bool
  val isHexDigit : char -> bool
  val isLower : char -> bool
  val isPrint : char -> bool
  val isSpace : char -> bool
  val isPunct : char -> bool
  val isUpper : char -> bool
  val toString : char -> Primitive.String.string
  val scan : (Primitive.Char.char, 'a) StringCvt.reader -> (char, 'a) StringCvt.reader
  val fromString : Primitive.String.string -> char option
  val toCString : char -> Primitive.String.string
  val fromCString : Primitive.String.string -> char option
end

structure Char : CHAR =
struct
  structure Bits = Primitive.Bits
  open Primitive.Char

  type string = string

  val minChar = #"\000"
  val maxChar = #"\255"
  val maxOrd = 255
  val chr = chr
  fun succ c = chr (ord c + 1)
  fun pred c = chr (ord c - 1)
  fun compare (a, b) = if a < b then LESS else if a = b then EQUAL else GREATER

  fun contains text (c : char) =
    let fun from i = i <> size text andalso (Primitive.Raw.vectorSub (text, i) = c orelse from (Bits.add (i, 1)))
    in from 0 end

  fun notContains text c = not (contains text c)

  fun between (low, high, c) = Bits.atMost (Bits.sub (ord c, ord low), Bits.sub (ord high, ord low))

  fun isAscii c = c <= #"\127"
  fun isUpper c = between (#"A", #"Z", c)
  fun isLower c = between (#"a", #"z", c)
  fun isDigit c = between (#"0", #"9", c)
  fun isAlpha c = isLower c orelse isUpper c
  fun isAlphaNum c = isAlpha c orelse isDigit c
  fun isHexDigit c = isDigit c orelse between (#"a", #"f", c) orelse between (#"A", #"F", c)
  fun isGraph c = between (#"!", #"~", c)
  fun isPrint c = between (#" ", #"~", c)
  fun isPunct c = isGraph c andalso not (isAlphaNum c)
  fun isCntrl c = c < #" " orelse c = #"\127"
  fun isSpace c = c = #" " orelse between (#"\t", #"\r", c)
  fun toLower c = if isUpper c then uncheckedChr (Bits.add (ord c, 32)) else c
  fun toUpper c = if isLower c then uncheckedChr (Bits.sub (ord c, 32)) else c

  val toString = Escape.show
  val toCString = Escape.showC
  val scan = Escape.scan
  fun fromString text = StringCvt.scanString scan text
  fun fromCString text = StringCvt.scanString Escape.scanC text
end
