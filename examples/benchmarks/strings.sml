(* Text: formats records as lines, parses them back, and counts words in a hash table. *)
val syllables = Vector.fromList ["ra", "re", "gi", "on", "ef", "fect", "let", "at", "rho", "put", "get"]

fun word 0 = ""
  | word n = Vector.sub (syllables, n mod 11) ^ word (n div 11)

fun line i =
  String.concatWith ","
    [Int.toString i, word (1 + i * 37 mod 1300), StringCvt.padLeft #"0" 6 (Int.fmt StringCvt.HEX (i * 13))]

fun hash text = CharVector.foldl (fn (c, h) => (h * 31 + ord c) mod 1000003) 7 text

fun count table key =
  let
    val slot = hash key mod Array.length table
    val bucket = Array.sub (table, slot)
  in
    case List.find (fn (other, _) => other = key) bucket of
      SOME (_, times) => times := !times + 1
    | NONE => Array.update (table, slot, (key, ref 1) :: bucket)
  end

fun round first =
  let
    val text = String.concatWith "\n" (List.tabulate (2000, fn i => line (first + i)))
    val table = Array.array (512, [])
    fun read (line, sum) =
      case String.fields (fn c => c = #",") line of
        [number, name, code] =>
          ( count table (String.map Char.toUpper name)
          ; (sum + valOf (Int.fromString number) + hash (implode (rev (explode code)))) mod 1000003 )
      | _ => raise Fail ("bad line: " ^ line)
    val sum = foldl read 0 (String.tokens Char.isSpace text)
    fun weigh ((key, times), sum) = sum + size key * !times * !times
  in
    Array.foldl (fn (bucket, sum) => foldl weigh sum bucket) sum table
  end

fun run () =
  let fun loop (i, h) = if i = 300 then h else loop (i + 1, (h * 31 + round (i * 1000)) mod 1000003)
  in print ("digest " ^ Int.toString (loop (0, 0)) ^ "\n") end

val () = run ()
