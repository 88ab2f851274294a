(* IntInf on both sides of the boundary between one word and many. *)
fun say name xs = print (name ^ ": " ^ String.concatWith " " xs ^ "\n")
fun attempt f = f () handle e => "!" ^ exnName e
val show = IntInf.toString
val top : IntInf.int = 9223372036854775807
val bottom : IntInf.int = ~9223372036854775808
val big = IntInf.pow (10, 30) + 7

val () = say "edges" (map show [top + 1, bottom - 1, ~ bottom, abs bottom, top * top, bottom * ~1, bottom div ~1,
                                IntInf.quot (bottom, ~1), IntInf.rem (bottom, ~1), bottom mod ~1, 3037000500 * 3037000500])
val () = say "canonical" (map Bool.toString [top + 1 - 1 = top, big - big = 0, big * big div big = big, ~ (~ bottom) = bottom])
val () = say "pattern" [case big - 7 of 1000000000000000000000000000000 => "matched" | _ => "missed"]

fun divisions (a, b) =
  let val ((d, m), (q, r)) = (IntInf.divMod (a, b), IntInf.quotRem (a, b))
  in say "divide" (map show [a div b, a mod b, d, m, IntInf.quot (a, b), IntInf.rem (a, b), q, r]) end
val () = app divisions [(7, ~2), (~7, 2), (~7, ~2), (big, ~1000), (~ big, top + 2), (~5, big), (big * big, ~ big - 1)]
val () = say "by zero" (map attempt [fn () => show (big div 0), fn () => show (1 mod 0), fn () => show (IntInf.rem (big, 0))])

val () = say "pow" (map (fn p => attempt (fn () => show (IntInf.pow p))) [(0, 0), (0, ~1), (1, ~5), (~1, ~3), (2, ~1), (~3, 41), (big, 2)])
val () = say "log2" (map (fn n => attempt (fn () => Int.toString (IntInf.log2 n))) [1, top, top + 1, IntInf.pow (2, 128) - 1, big, 0, ~ big])
val () = say "bits" (map show [IntInf.andb (big, ~256), IntInf.orb (~ big, 255), IntInf.xorb (big, ~1), IntInf.notb top, IntInf.andb (big, 65535)])
val () = say "shifts" (map show [IntInf.<< (1, 0w62), IntInf.<< (1, 0w63), IntInf.<< (~1, 0w63), IntInf.<< (~3, 0w130),
                                 IntInf.~>> (~ big, 0w40), IntInf.~>> (~ big, 0w500), IntInf.~>> (top, 0w64)])
val () = say "order" (map Bool.toString [big > top, ~ big < bottom, ~ big < big, big <= big, big + 1 <= big, IntInf.sameSign (big, 1)])
val () = say "extremes" (map show [IntInf.min (big, 1), IntInf.max (~ big, ~1), IntInf.fromInt (IntInf.sign (~ big))])
val () = say "toInt" [attempt (fn () => Int.toString (IntInf.toInt big))]

val () = say "fmt" (map (fn radix => IntInf.fmt radix (~ (top + 11))) [StringCvt.BIN, StringCvt.OCT, StringCvt.DEC, StringCvt.HEX])
fun scanned (radix, text) =
  case IntInf.scan radix Substring.getc (Substring.full text) of
    SOME (n, rest) => show n ^ "|" ^ Substring.string rest
  | NONE => "NONE"
val () = say "scan" (map scanned
  [(StringCvt.DEC, " \n-123456789012345678901234567890x"), (StringCvt.DEC, "+007"), (StringCvt.DEC, "~ 1"), (StringCvt.DEC, ""),
   (StringCvt.HEX, "0xfFffffffffffffffffg"), (StringCvt.HEX, "0xg"), (StringCvt.BIN, "1012"), (StringCvt.OCT, "8")])
