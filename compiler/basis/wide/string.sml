structure CodePointString : STRING =
struct
  structure Sub = CodePointSubstring

  val maxSize = Vector.maxLen
  val size = Vector.length
  val sub = Vector.sub
  fun extract range = Sub.string (Sub.extract range)
  fun substring range = Sub.string (Sub.substring range)
  val concat = Vector.concat
  fun a ^ b = concat [a, b]
  fun concatWith separator texts = Sub.concatWith separator (map Sub.full texts)
  val implode = Vector.fromList
  fun str c = implode [c]
  fun explode text = Sub.explode (Sub.full text)
  fun translate f text = Sub.translate f (Sub.full text)
  fun tokens test text = map Sub.string (Sub.tokens test (Sub.full text))
  fun fields test text = map Sub.string (Sub.fields test (Sub.full text))
  fun isPrefix pattern text = Sub.isPrefix pattern (Sub.full text)
  fun isSubstring pattern text = Sub.isSubstring pattern (Sub.full text)
  fun isSuffix pattern text = Sub.isSuffix pattern (Sub.full text)
  val collate = Vector.collate
  fun compare pair = collate Int.compare pair

  fun toString text = Build.translate CodePoint.toString (Build.whole text)
  fun toCString text = Build.translate CodePoint.toCString (Build.whole text)
  val map = Vector.map

  (* Reads as many characters as it can. Reading none is a success only at the end of the input. *)
  fun scanMany scanChar getc source =
    let
      fun loop (source, taken) =
        case scanChar getc source of
          SOME (c, rest) => loop (rest, c :: taken)
        | NONE => if null taken andalso isSome (getc source) then NONE else SOME (implode (rev taken), source)
    in
      loop (source, [])
    end

  fun scan getc source = scanMany CodePoint.scan getc (CodePoint.skipGaps getc source)
  fun fromString text = StringCvt.scanString scan text
  fun fromCString text = StringCvt.scanString (scanMany CodePoint.scanC) text

  fun a < b = compare (a, b) = LESS
  fun a > b = b < a
  fun a <= b = not (a > b)
  fun a >= b = b <= a

  type char = int
  type string = int vector
end
