(* Words of 16 or 32 bits, for which the compiler has wrapping arithmetic of its own. *)
functor MachineWordFn (Narrow : WORD) : WORD =
struct
  open Narrow

  val op + = _prim "word_add" : word * word -> word
  val op - = _prim "word_sub" : word * word -> word
  val op * = _prim "word_mul" : word * word -> word
  val andb = _prim "word_and" : word * word -> word
  val orb = _prim "word_or" : word * word -> word
  val xorb = _prim "word_xor" : word * word -> word
  fun notb w = xorb (w, fromInt ~1)
  fun ~ w = fromInt 0 - w

  fun shift by (w, distance) =
    let val places = (_prim "cast" : Primitive.distance -> int) distance
    in if Primitive.Bits.below (places, 64) then by (w, places) else fromInt 0 end

  fun << pair = shift (_prim "word_shl" : word * int -> word) pair
  fun >> pair = shift (_prim "word_shr" : word * int -> word) pair

  val op < = _prim "int_lt" : word * word -> bool
  val op <= = _prim "int_le" : word * word -> bool
  val op > = _prim "int_gt" : word * word -> bool
  val op >= = _prim "int_ge" : word * word -> bool
  fun compare (a, b) = if a < b then LESS else if a = b then EQUAL else GREATER
  fun min (a, b) = if a < b then a else b
  fun max (a, b) = if a < b then b else a
end
