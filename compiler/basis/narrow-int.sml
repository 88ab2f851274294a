(* Integers of fewer than 64 bits. They compute in `int`, and check the result. Only a product can be
   too large for `int` itself, and only of more than 32 bits. *)
functor NarrowIntFn (
  eqtype narrow
  val bits : int
  val toInt : narrow -> int
  val uncheckedFromInt : int -> narrow
) : INTEGER =
struct
  structure Bits = Primitive.Bits

  val half = Bits.shl (1, bits - 1)

  val toInt = toInt
  fun fromInt n = if Bits.below (Bits.add (n, half), Bits.add (half, half)) then uncheckedFromInt n else raise Overflow
  fun toLarge n = Int.toLarge (toInt n)
  fun fromLarge n = fromInt (Int.fromLarge n)

  val precision = SOME bits
  val minInt = SOME (uncheckedFromInt (~ half))
  val maxInt = SOME (uncheckedFromInt (half - 1))

  fun widened f (a, b) = f (toInt a, toInt b)

  fun a + b = fromInt (widened Bits.add (a, b))
  fun a - b = fromInt (widened Bits.sub (a, b))
  fun a * b = fromInt (widened (if bits <= 32 then Bits.mul else Int.* ) (a, b))
  fun a div b = fromInt (widened Int.div (a, b))
  fun a mod b = uncheckedFromInt (widened Int.mod (a, b))
  fun quot pair = fromInt (widened Int.quot pair)
  fun rem pair = uncheckedFromInt (widened Int.rem pair)
  fun ~ n = fromInt (Bits.sub (0, toInt n))
  fun abs n = fromInt (Int.abs (toInt n))

  fun compare pair = widened Int.compare pair
  fun a < b = widened Int.< (a, b)
  fun a <= b = widened Int.<= (a, b)
  fun a > b = b < a
  fun a >= b = b <= a
  fun min (a, b) = if a < b then a else b
  fun max (a, b) = if a < b then b else a
  fun sign n = Int.sign (toInt n)
  fun sameSign pair = widened Int.sameSign pair

  fun fmt radix n = Int.fmt radix (toInt n)
  fun toString n = Int.toString (toInt n)

  fun scan radix getc source =
    case Int.scan radix getc source of
      SOME (n, rest) => SOME (fromInt n, rest)
    | NONE => NONE

  fun fromString text = StringCvt.scanString (scan StringCvt.DEC) text

  type int = narrow
end
