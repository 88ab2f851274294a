(* The operations whose costs `main.sml` measures. *)

structure Operations :
sig
  (* Given a size, an operation prepares its input and returns the work to be measured. That should take
     time and memory in proportion to the size, unless its name ends in `*`: it multiplies or divides. *)
  val all : (string * (int -> unit -> int)) list
end =
struct
  fun letters n = CharVector.tabulate (n, fn i => if i mod 10 = 9 then #" " else #"a")
  fun repeated c n = CharVector.tabulate (n, fn _ => c)
  fun numbers n = List.tabulate (n, fn i => i)
  fun words n = List.tabulate (n div 10, fn i => Int.toString (i mod 1000))
  fun big n = IntInf.<< (1, Word.fromInt n) div 3
  fun truth b = if b then 1 else 0
  fun bits x = IntInf.log2 (abs x + 1)
  fun on prepare work n = let val input = prepare n in fn () => work input end
  (* For an operation that should take constant time: it runs as many times as the size. *)
  fun often prepare work n =
    let
      val input = prepare n
      fun loop (i, sum) = if i = n then sum else loop (i + 1, (sum + work (input, i)) mod 1000)
    in
      fn () => loop (0, 0)
    end

  val whole = Substring.full o letters
  fun awkward n = (repeated #"a" (n div 2) ^ "b", repeated #"a" n)
  fun twice prepare n = let val cells = Array.array (2, prepare n) in fn i => Array.sub (cells, i mod 2) end

  val strings =
    [ ("String.concat", on words (size o concat)), ("String.concatWith", on words (size o String.concatWith ", "))
    , ("String.explode", on letters (length o explode)), ("String.implode", on (explode o letters) (size o implode))
    , ("String.map", on letters (size o String.map Char.toUpper)), ("^", on letters (fn s => size (s ^ s)))
    , ("String.translate", on letters (size o String.translate (fn #" " => "%20" | c => str c)))
    , ("String.tokens", on letters (length o String.tokens Char.isSpace))
    , ("String.fields", on letters (length o String.fields Char.isSpace))
    , ("String.isSubstring", on awkward (fn (p, s) => truth (String.isSubstring p s)))
    , ("String.isPrefix", often letters (fn (s, _) => truth (String.isPrefix "ab" s)))
    , ("String.isSuffix", often letters (fn (s, _) => truth (String.isSuffix "ab" s)))
    , ("String.compare", on (fn n => (letters n, letters n)) (fn pair => truth (String.compare pair = EQUAL)))
    , ("String.substring", often letters (fn (s, i) => size (substring (s, i, 1))))
    , ("= on one string", often (twice letters) (fn (get, i) => truth (get i = get (i + 1))))
    , ("String.toString", on letters (size o String.toString)), ("String.toCString", on letters (size o String.toCString))
    , ("String.fromString", on letters (size o valOf o String.fromString))
    , ("String.fromString of gaps", on (fn n => concat (List.tabulate (n div 3, fn _ => "\\ \\"))) (size o valOf o String.fromString))
    , ("String.fromCString", on letters (size o valOf o String.fromCString))
    , ("StringCvt.padLeft", on (fn n => n) (fn n => size (StringCvt.padLeft #" " n "x")))
    , ("StringCvt.takel", on whole (size o StringCvt.takel Char.isPrint Substring.getc))
    , ("Substring.span", often whole (fn (s, i) => Substring.size (Substring.span (Substring.splitAt (s, i)))))
    , ("Substring.position", on awkward (fn (p, s) => Substring.size (#1 (Substring.position p (Substring.full s)))))
    , ("Substring.position, near", often whole (fn (s, i) => Substring.size (#1 (Substring.position " " (Substring.triml i s)))))
    , ("Substring.splitl", often whole (fn (s, i) => Substring.size (#1 (Substring.splitl Char.isAlpha (Substring.triml i s)))))
    , ("Substring.tokens", on whole (length o Substring.tokens Char.isSpace))
    , ("Byte.stringToBytes", on letters (Word8Vector.length o Byte.stringToBytes))
    , ("Byte.unpackStringVec", often (Byte.stringToBytes o letters) (fn (v, i) => size (Byte.unpackStringVec (Word8VectorSlice.slice (v, i, SOME 1)))))
    , ("OS.Path.mkCanonical", on (String.map (fn #" " => #"/" | c => c) o letters) (size o OS.Path.mkCanonical))
    , ("TextIO.inputLine", on (TextIO.openString o String.map (fn #" " => #"\n" | c => c) o letters)
        (fn s => let fun loop n = if isSome (TextIO.inputLine s) then loop (n + 1) else n in loop 0 end))
    , ("TextIO.input1", often (TextIO.openString o letters) (fn (s, _) => ord (valOf (TextIO.input1 s)))) ]

  val conversions =
    [ ("Int.fromString", on (repeated #"0") (valOf o Int.fromString))
    , ("Word.fromString", on (repeated #"0") (Word.toInt o valOf o Word.fromString))
    , ("Real.fromString", on (fn n => "0." ^ repeated #"3" n) (round o valOf o Real.fromString))
    , ("Real.fromString, exponent", on (fn n => "1E~" ^ repeated #"3" n) (round o valOf o Real.fromString))
    , ("Real.fmt", on (fn n => n) (fn n => size (Real.fmt (StringCvt.FIX (SOME n)) 0.1)))
    , ("Real.fromLargeInt", on big (truth o Real.isFinite o Real.fromLargeInt))
    , ("Time.fromString", on (fn n => "0." ^ repeated #"3" n) (bits o Time.toSeconds o valOf o Time.fromString))
    , ("Time.fmt", on (fn n => n) (fn n => size (Time.fmt n (Time.fromSeconds 1))))
    , ("Date.fmt", on letters (fn s => size (Date.fmt s (Date.fromTimeUniv Time.zeroTime))))
    , ("IntInf.toString*", on big (size o IntInf.toString)), ("IntInf.fmt HEX", on big (size o IntInf.fmt StringCvt.HEX))
    , ("IntInf.fromString*", on (fn n => repeated #"7" (n div 3)) (bits o valOf o IntInf.fromString))
    , ("IntInf.scan HEX", on (repeated #"7") (bits o valOf o StringCvt.scanString (IntInf.scan StringCvt.HEX)))
    , ("Word.fromLargeInt", often big (fn (x, _) => Word.toInt (Word.fromLargeInt x mod 0w7))) ]

  val bigNumbers =
    [ ("IntInf.+", on big (fn x => bits (x + x))), ("IntInf.* by a word", on big (fn x => bits (x * 12345)))
    , ("IntInf.div by a word", on big (fn x => bits (x div 12345))), ("IntInf.andb", on big (fn x => bits (IntInf.andb (x, ~x))))
    , ("IntInf.~>>", on big (fn x => bits (IntInf.~>> (x, 0w3)))), ("IntInf.log2", often big (fn (x, _) => IntInf.log2 x))
    , ("IntInf.sign", often big (fn (x, _) => IntInf.sign x)), ("IntInf.<", often big (fn (x, i) => truth (IntInf.fromInt i < x)))
    , ("IntInf.andb of a word", often big (fn (x, _) => IntInf.toInt (IntInf.andb (x, 255))))
    , ("IntInf.**", on big (fn x => bits (x * (x + 1)))), ("IntInf.pow*", on (fn n => n) (fn n => bits (IntInf.pow (3, n))))
    , ("IntInf.div*", on (fn n => (big n, big (n div 2) + 2)) (fn (x, y) => bits (x div y))) ]

  fun pair n = (numbers n, numbers n)
  val vector = Vector.fromList o numbers
  val array = Array.fromList o numbers

  val collections =
    [ ("@", on numbers (fn l => length (l @ l))), ("List.rev", on numbers (length o rev))
    , ("List.concat", on (map (fn i => [i]) o numbers) (length o List.concat))
    , ("List.map", on numbers (length o map (fn i => i + 1))), ("List.foldr", on numbers (foldr op + 0))
    , ("List.filter", on numbers (length o List.filter (fn i => i > 0)))
    , ("List.partition", on numbers (length o #1 o List.partition (fn i => i > 0)))
    , ("List.take", on numbers (fn l => length (List.take (l, length l))))
    , ("List.drop", often numbers (fn (l, _) => hd (List.drop (l, 2))))
    , ("= on lists", on pair (truth o op =)), ("ListPair.zip", on pair (length o ListPair.zip))
    , ("ListPair.unzip", on (ListPair.zip o pair) (length o #1 o ListPair.unzip))
    , ("ListPair.foldr", on pair (ListPair.foldr (fn (a, b, c) => a - b + c) 0))
    , ("Vector.fromList", on numbers (Vector.length o Vector.fromList))
    , ("Vector.concat", on (map (fn i => Vector.fromList [i]) o numbers) (Vector.length o Vector.concat))
    , ("Vector.update", on vector (fn v => Vector.length (Vector.update (v, 0, 1))))
    , ("Vector.map", on vector (Vector.length o Vector.map (fn i => i + 1)))
    , ("VectorSlice.slice", often vector (fn (v, i) => VectorSlice.length (VectorSlice.slice (v, i, NONE))))
    , ("Array.vector", on array (Vector.length o Array.vector))
    , ("ArraySlice.copy", often array (fn (a, i) => (ArraySlice.copy {src = ArraySlice.slice (a, i, SOME 1), dst = a, di = 0}; 0)))
    , ("Array2.fromList", on (map (fn i => [i]) o numbers) (Array2.nRows o Array2.fromList))
    , ("Array2.row", often (fn n => Array2.array (n, 2, 0)) (fn (a, i) => Vector.length (Array2.row (a, i)))) ]

  fun wide text = WideCharVector.tabulate (size text, fn i => WideChar.chr (ord (String.sub (text, i))))
  val wideWhole = WideSubstring.full o wide o letters
  fun wideAwkward n = let val (pattern, text) = awkward n in (wide pattern, wide text) end

  val wideText =
    [ ("WideString.isSubstring", on wideAwkward (fn (p, s) => truth (WideString.isSubstring p s)))
    , ("WideString.translate", on (wide o letters) (WideString.size o WideString.translate WideString.str))
    , ("WideString.tokens", on (wide o letters) (length o WideString.tokens WideChar.isSpace))
    , ("WideString.toString", on (wide o letters) (size o WideString.toString))
    , ("WideString.fromString", on letters (WideString.size o valOf o WideString.fromString))
    , ("WideSubstring.span", often wideWhole (fn (s, i) => WideSubstring.size (WideSubstring.span (WideSubstring.splitAt (s, i))))) ]

  val path = String.map (fn #" " => #"/" | c => c) o letters
  fun functional n = TextIO.getInstream (TextIO.openString (letters n))
  fun drain read stream = let fun loop (stream, n) = case read stream of SOME (_, rest) => loop (rest, n + 1) | NONE => n in loop (stream, 0) end

  val pathsAndStreams =
    [ ("OS.Path.fromString", on path (length o #arcs o OS.Path.fromString))
    , ("OS.Path.toString", on (OS.Path.fromString o path) (size o OS.Path.toString))
    , ("OS.Path.concat", on path (fn p => size (OS.Path.concat (p, p))))
    , ("OS.Path.mkRelative", on (fn n => "/" ^ path n) (fn p => size (OS.Path.mkRelative {path = p ^ "a", relativeTo = p ^ "b"})))
    , ("OS.Path.file", often (fn n => path n ^ "f.x") (fn (p, _) => size (OS.Path.file p)))
    , ("OS.Path.ext", often (fn n => path n ^ "f.x") (fn (p, _) => size (valOf (OS.Path.ext p))))
    , ("OS.Path.isAbsolute", often path (fn (p, _) => truth (OS.Path.isAbsolute p)))
    , ("TextIO.inputN", often (TextIO.openString o letters) (fn (s, _) => size (TextIO.inputN (s, 1))))
    , ("TextIO.canInput", often (TextIO.openString o letters) (fn (s, _) => valOf (TextIO.canInput (s, 1))))
    , ("TextIO.scanStream", often (TextIO.openString o letters) (fn (s, _) => ord (valOf (TextIO.scanStream Char.scan s))))
    , ("StreamIO.input1", on functional (drain TextIO.StreamIO.input1)) ]

  (* These look at a small part of a large operand. *)
  val glances =
    [ ("String.<", often (fn n => ("a" ^ letters n, "b" ^ letters n)) (fn ((a, b), _) => truth (a < b)))
    , ("= on unequal strings", often (fn n => ("a" ^ letters n, "b" ^ letters n)) (fn ((a, b), _) => truth (a = b)))
    , ("= on one vector", often (twice vector) (fn (get, i) => truth (get i = get (i + 1))))
    , ("= on one big number", often (twice big) (fn (get, i) => truth (get i = get (i + 1))))
    , ("isSubstring, long pattern", often letters (fn (p, _) => truth (String.isSubstring p "aaa")))
    , ("Char.fromString", often letters (fn (s, _) => ord (valOf (Char.fromString s))))
    , ("Int.fromString, short", often (fn n => "1" ^ letters n) (fn (s, _) => valOf (Int.fromString s)))
    , ("Real.fromString, short", often (fn n => "1.5" ^ letters n) (fn (s, _) => round (valOf (Real.fromString s))))
    , ("IntInf.fromString, short", often (fn n => "1" ^ letters n) (fn (s, _) => bits (valOf (IntInf.fromString s))))
    , ("Substring.trimr", often whole (fn (s, i) => Substring.size (Substring.trimr i s)))
    , ("Substring.taker", often whole (fn (s, _) => Substring.size (Substring.taker Char.isSpace s)))
    , ("PackWord32Big.subVec", often (Byte.stringToBytes o letters) (fn (v, _) => LargeWord.toInt (PackWord32Big.subVec (v, 1))))
    , ("IntInf.compare", often (fn n => (big n, 2 * big n)) (fn (pair, _) => truth (IntInf.compare pair = LESS)))
    , ("IntInf.~>> to a word", often (fn n => (big n, Word.fromInt (n - 8))) (fn (pair, _) => IntInf.toInt (IntInf.~>> pair)))
    , ("IntInf.andb, negative", often (~ o big) (fn (x, _) => IntInf.toInt (IntInf.andb (x, 255))))
    , ("IntInf.rem of a word", often big (fn (x, i) => IntInf.toInt (IntInf.rem (IntInf.fromInt i, x))))
    , ("IntInf.quot of a word", often big (fn (x, i) => IntInf.toInt (IntInf.quot (IntInf.fromInt i, x))))
    , ("IntInf.* by zero", often big (fn (x, i) => IntInf.toInt (x * IntInf.fromInt (Int.min (i, 0)))))
    , ("Real.fromLargeInt, huge", often big (fn (x, _) => truth (Real.isFinite (Real.fromLargeInt x)))) ]

  val all = strings @ conversions @ bigNumbers @ collections @ wideText @ pathsAndStreams @ glances
end
