signature STRING =
sig
  eqtype string
  eqtype char

  val maxSize : int
  val size : string -> int
  val sub : string * int -> char
  val extract : string * int * int option -> string
  val substring : string * int * int -> string
  val ^ : string * string -> string
  val concat : string list -> string
  val concatWith : string -> string list -> string
  val str : char -> string
  val implode : char list -> string
  val explode : string -> char list
  val map : (char -> char) -> string -> string
  val translate : (char -> string) -> string -> string
  val tokens : (char -> bool) -> string -> string list
  val fields : (char -> bool) -> string -> string list
  val isPrefix : string -> string -> bool
  val isSubstring : string -> string -> bool
  val isSuffix : string -> string -> bool
  val compare : string * string -> order
  val collate : (char * char -> order) -> string * string -> order
  val < : string * string -> bool
  val <= : string * string -> bool
  val > : string * string -> bool
  val >= : string * string -> bool
  val toString : string -> Primitive.String.string
  val scan : (Primitive.Char.char, 'a) StringCvt.reader -> (string, 'a) StringCvt.reader
  val fromString : Primitive.String.string -> string option
  val toCString : string -> Primitive.String.string
  val fromCString : Primitive.String.string -> string option
end

structure String : STRING =
struct
  structure Raw = Primitive.Raw

  type char = char

  val whole = Build.whole

  val maxSize = Raw.maxLen
  val size = size
  val op ^ = op ^
  val str = str
  fun sub (text, i) = if Primitive.Bits.below (i, size text) then Raw.vectorSub (text, i) else raise Subscript
  fun extract (text, start, count) = Raw.subvector (text, start, Slice.extent (start, count, size text))

  fun substring (text, start, count) =
    if Raw.inRange (start, count, size text) then Raw.subvector (text, start, count) else raise Subscript

  fun concat (texts : string list) = Build.concat whole texts
  fun concatWith (separator : string) texts = Build.join whole (separator, texts)
  fun implode (chars : char list) = Raw.freeze (Build.arrayOfList chars)
  fun explode text = Chars.explode (whole text)
  fun map f text : string = Build.vector (size text, fn i => f (Raw.vectorSub (text, i)))
  fun translate f text = Build.translate f (whole text)
  fun tokens test text = Chars.split {keepEmpty = false, cut = Raw.subvector, isDelimiter = test} (whole text)
  fun fields test text = Chars.split {keepEmpty = true, cut = Raw.subvector, isDelimiter = test} (whole text)
  fun isPrefix pattern text = Chars.isPrefix (pattern, whole text)
  fun isSubstring pattern text = Chars.isSubstring (pattern, whole text)
  fun isSuffix pattern text = Chars.isSuffix (pattern, whole text)
  fun collate order (left, right) = Chars.collate order (whole left, whole right)

  fun compare (left, right) =
    let val difference = Primitive.String.difference (left, right)
    in if difference < 0 then LESS else if difference = 0 then EQUAL else GREATER end

  fun toString text = Chars.escape (Escape.isPlain, Escape.show) (whole text)
  fun toCString text = Chars.escape (Escape.isPlainC, Escape.showC) (whole text)

  (* Reads as many characters as it can. Reading none is a success only at the end of the input. *)
  fun scanMany scanChar getc source =
    case StringCvt.splitl (fn _ => true) (scanChar getc) source of
      ("", _) => if isSome (getc source) then NONE else SOME ("", source)
    | scanned => SOME scanned

  fun scan getc source =
    case (scanMany Escape.scan getc source, Escape.skipGaps getc source) of
      (NONE, SOME rest) => SOME ("", rest)
    | (result, _) => result

  fun fromString text = StringCvt.scanString scan text
  fun fromCString text = StringCvt.scanString (scanMany Escape.scanC) text

  open Primitive.String
end

type substring = string Slice.t

val concat = String.concat
val explode = String.explode
val implode = String.implode
val substring = String.substring
