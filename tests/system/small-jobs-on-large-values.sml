(* Each of these would take minutes, or pass the bound on memory, if it cost the size of its largest operand. *)
(* max-rss-mib: 40 *)
fun say words = print (String.concatWith " " words ^ "\n")
fun repeated (c, n) = CharVector.tabulate (n, fn _ => c)
fun count test = let fun loop (i, n) = if i = 500000 then Int.toString n else loop (i + 1, if test i then n + 1 else n) in loop (0, 0) end

(* 2^53 + 1 lies halfway between two reals, so the very last digit decides. *)
fun exact text = Real.fmt (StringCvt.FIX (SOME 0)) (valOf (Real.fromString text))
val zeros = repeated (#"0", 2000000)
val () = say (map exact ["9007199254740993." ^ zeros, "9007199254740993." ^ zeros ^ "1", zeros ^ "7", "1" ^ zeros ^ "E~2000000"])
val () = say [exact ("0." ^ zeros ^ "25E2000002"), exact ("0." ^ repeated (#"9", 3000000))]

(* So it does halfway between the least normal real and the one before, which has the most digits. *)
val halfway = IntInf.toString ((IntInf.pow (2, 53) - 3) * IntInf.pow (5, 1075))
fun steps text = Real.toString ((Real.minNormalPos - valOf (Real.fromString (text ^ "E~1075"))) / Real.minPos)
val () = say [Int.toString (size halfway), steps halfway, steps (halfway ^ "." ^ zeros ^ "1")]

val huge = IntInf.<< (1, 0w16000000)
val () = say
  [ count (fn i => IntInf.rem (Int.toLarge (~i), huge) = Int.toLarge (~i)), count (fn i => Int.toLarge i mod huge = Int.toLarge i)
  , count (fn i => Int.toLarge (~i) div huge = ~1), count (fn i => IntInf.quot (Int.toLarge i, huge) = 0)
  , count (fn i => real i < Real.fromLargeInt huge), Bool.toString (~1 mod huge = huge - 1) ]

val path = zeros ^ "/name.sml"
val () = say [count (fn _ => OS.Path.ext path = SOME "sml")]

fun wide text = WideCharVector.tabulate (size text, fn i => WideChar.chr (ord (String.sub (text, i))))
fun offset (pattern, text) =
  Int.toString (WideSubstring.size (#1 (WideSubstring.position (wide pattern) (WideSubstring.triml 1 (WideSubstring.full (wide text))))))
val () = say (map offset [("abab", "-abaabababa"), ("aab", "aaaab"), ("", "-x"), ("xy", "-x"), ("aa", "aaba")])
val () = say [offset (repeated (#"a", 200000) ^ "b", repeated (#"a", 500000) ^ "b")]
val () = say [Int.toString (size (WideString.toString (WideString.translate WideString.str (wide (repeated (#"\n", 400000))))))]
