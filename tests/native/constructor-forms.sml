(* Each way of representing a constructor, with values that could be mistaken for one another. *)
datatype metres = Metres of real
datatype wide = A | B of int | C | D of real * int | E | F of string | G | H of char | I | J of wide
datatype narrow = P | Q | R of char | S of int * int | T of real | U of int -> int | V of narrow | W

val opaque = ref 0
fun id x = if !opaque = 0 then x else raise Fail "changed"
val zero = length (CommandLine.arguments ())

fun wide A = "A" | wide (B n) = Int.toString n | wide C = "C" | wide (D (x, n)) = Real.toString (x + real n)
  | wide (F s) = s | wide (H c) = str c | wide (J w) = "J" ^ wide w | wide _ = "other"

fun narrow P = "P" | narrow Q = "Q" | narrow (R c) = Int.toString (ord c) | narrow (S (a, b)) = Int.toString (a + b)
  | narrow (T x) = Real.toString x | narrow (U f) = Int.toString (f 1) | narrow (V n) = "V" ^ narrow n | narrow W = "W"

fun nested NONE = "none" | nested (SOME NONE) = "some none" | nested (SOME (SOME s)) = "<" ^ s ^ ">"

fun show f xs = print (String.concatWith " " (map (f o id) xs) ^ "\n")

val () = show wide [A, B zero, C, D (0.5, zero), E, F "f", G, H #"h", I, J (J (B (zero - 1)))]
val () = show narrow [P, Q, R (chr zero), R #"\255", S (zero, 2), T 1.5, U (fn x => x + zero), V (V P), W]
val () = show nested [NONE, SOME NONE, SOME (SOME "")]
val () = show (fn Metres x => Real.toString x) [Metres 2.5, Metres (real zero - 1.5)]
