(* A remainder by a constant has a quick way for small dividends. It must agree with a division by a
   divisor that the compiler cannot know, on both sides of every power of two. *)
val unknown = valOf o Int.fromString o Int.toString

val edges =
  List.concat (List.tabulate (63, fn bits =>
    let val power = Word.toInt (Word.<< (0w1, Word.fromInt bits))
    in List.concat (List.tabulate (7, fn i => [power + i - 3, ~power + i - 3])) end))
  @ [valOf Int.maxInt, valOf Int.minInt]

fun check (divisor, ofInt, ofWord) =
  let
    val hidden = unknown divisor
    (* The largest remainder is the hardest case, so each edge brings the nearest dividend that has it. *)
    val dividends = edges @ map (fn x => x - x mod hidden - 1 handle Overflow => x) edges
    fun agrees x = ofInt x = x mod hidden andalso ofWord (Word.fromInt x) = Word.fromInt x mod Word.fromInt hidden
  in
    print (Int.toString divisor ^ ": " ^ Int.toString (length (List.filter agrees dividends)) ^ " of "
           ^ Int.toString (length dividends) ^ "\n")
  end

val () = app check
  [ (3, fn x => x mod 3, fn w => w mod 0w3)
  , (7, fn x => x mod 7, fn w => w mod 0w7)
  , (255, fn x => x mod 255, fn w => w mod 0w255)
  , (257, fn x => x mod 257, fn w => w mod 0w257)
  , (1000003, fn x => x mod 1000003, fn w => w mod 0w1000003)
  , (16777215, fn x => x mod 16777215, fn w => w mod 0w16777215)
  , (16777217, fn x => x mod 16777217, fn w => w mod 0w16777217) ]
