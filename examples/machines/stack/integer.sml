(* Signed 32-bit integers whose addition wraps around. *)
signature WRAPPING_INTEGER =
sig
  type t

  val read : Reader.t -> t
  val add : t * t -> t
  val toInt : t -> int
  val toString : t -> string
end

structure Integer :> WRAPPING_INTEGER =
struct
  type t = Word32.word

  fun read input = Word32.fromLargeInt (Reader.integer input {min = ~0x80000000, max = 0x7FFFFFFF})

  val add = Word32.+
  val toInt = Word32.toIntX
  val toString = Lexer.numeral o Word32.toLargeIntX
end
