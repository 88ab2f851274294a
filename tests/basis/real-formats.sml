(* Printing and reading reals. *)
fun over name show f inputs =
  let fun result x = show (f x) handle e => "!" ^ exnName e
  in print (name ^ ": " ^ String.concatWith " " (map result inputs) ^ "\n") end
fun option show (SOME x) = show x
  | option _ NONE = "NONE"
fun scanned show scan text =
  case scan Substring.getc (Substring.full text) of
    SOME (x, rest) => show x ^ "|" ^ Substring.string rest
  | NONE => "NONE"
fun id x = x
val samples = [0.0, ~0.0, 1.0, 2.5, 1000.0, 0.001, 0.015625, ~123456.789, 1E22, Real.negInf, 0.0 / 0.0]
val exact = Real.fmt StringCvt.EXACT

val () = app (fn (name, format) => over name id (Real.fmt format) samples)
  [("SCI", StringCvt.SCI (SOME 2)), ("FIX", StringCvt.FIX (SOME 0)), ("GEN", StringCvt.GEN NONE),
   ("GEN 2", StringCvt.GEN (SOME 2)), ("EXACT", StringCvt.EXACT)]
val () = over "precision" Int.toString (fn format => size (Real.fmt format 0.1))
  [StringCvt.FIX (SOME 70000), StringCvt.SCI (SOME 70000), StringCvt.FIX (SOME ~1), StringCvt.GEN (SOME 0)]
val () = over "scan" id (scanned exact Real.scan)
  [" -1.50e+2x", "1.", ".5", ".", "1e", "1.e5", "00.00", "Infinit", "+NaN", "1e99999999999999999999", "5e~324"]
val () = over "single" (option (Real32.fmt StringCvt.EXACT)) Real32.fromString ["0.1", "16777217", "1e39", "1e~45"]
val () = over "toLargeInt" LargeInt.toString (Real.toLargeInt IEEEReal.TO_NEAREST) [2.5, ~1E20, Real.posInf]
val () = over "fromLargeInt" exact Real.fromLargeInt [~3, 0x10000000000000801]
val () = over "fromLarge" (Real32.fmt StringCvt.EXACT) (fn mode => Real32.fromLarge mode ~0.1)
  [IEEEReal.TO_NEAREST, IEEEReal.TO_NEGINF, IEEEReal.TO_POSINF, IEEEReal.TO_ZERO]
