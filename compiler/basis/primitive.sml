(* The fixities, the standard exceptions, and the compiler's primitives under the names that the rest
   of the Basis uses. Every program loads this file, so it holds only what the overloaded operators
   need and what nearly every other file would repeat. *)

infix 7 * / div mod
infix 6 + - ^
infixr 5 :: @
infix 4 = <> > >= < <=
infix 3 := o
infix 0 before

_exception Bind
_exception Div
_exception Match
_exception Overflow
_exception Size
_exception Subscript
exception Chr
exception Domain
exception Empty
exception Fail of string
exception Option
exception Span

datatype 'a option = NONE | SOME of 'a
datatype order = LESS | EQUAL | GREATER

structure Primitive =
struct
  open Primitive

  (* Wrapping arithmetic and bit operations on `int`, for values known to be in range. *)
  structure Bits =
  struct
    val add = _prim "word_add" : int * int -> int
    val sub = _prim "word_sub" : int * int -> int
    val mul = _prim "word_mul" : int * int -> int
    val andb = _prim "word_and" : int * int -> int
    val orb = _prim "word_or" : int * int -> int
    val xorb = _prim "word_xor" : int * int -> int
    val shl = _prim "word_shl" : int * int -> int
    val shr = _prim "word_shr" : int * int -> int
    val sar = _prim "word_sar" : int * int -> int
    (* Unsigned, so `below (i, n)` is 0 <= i < n in one test. *)
    val below = _prim "word_lt" : int * int -> bool
    val atMost = _prim "word_le" : int * int -> bool
    val divide = _prim "word_div" : int * int -> int
    val remainder = _prim "word_mod" : int * int -> int
  end

  structure Int =
  struct
    type int = int
    val op + = _prim "int_add" : int * int -> int
    val op - = _prim "int_sub" : int * int -> int
    val op * = _prim "int_mul" : int * int -> int
    val op < = _prim "int_lt" : int * int -> bool
    val op <= = _prim "int_le" : int * int -> bool
    val op > = _prim "int_gt" : int * int -> bool
    val op >= = _prim "int_ge" : int * int -> bool
    fun ~ a = 0 - a
    fun abs a = if a < 0 then 0 - a else a
    val uncheckedQuot = _prim "int_quot" : int * int -> int
    val uncheckedRem = _prim "int_rem" : int * int -> int

    (* The rare divisors are kept apart so that `div` and `mod` are small enough to inline. *)
    fun divByNonPositive (a, b) =
      if b = 0 then raise Div
      else if b = ~1 then 0 - a
      else if a > 0 then uncheckedQuot (a - 1, b) - 1
      else uncheckedQuot (a, b)

    fun modByNonPositive (a, b) =
      if b = 0 then raise Div
      else if b = ~1 then 0
      else let val r = uncheckedRem (a, b) in if r > 0 then r + b else r end

    (* Complementing a negative dividend before and after makes an unsigned division round down. *)
    fun a div b =
      if 0 < b
      then let val sign = Bits.sar (a, 63) in Bits.xorb (Bits.divide (Bits.xorb (a, sign), b), sign) end
      else divByNonPositive (a, b)

    fun a mod b =
      if 0 < b
      then let val r = uncheckedRem (a, b) in Bits.add (r, Bits.andb (b, Bits.sar (r, 63))) end
      else modByNonPositive (a, b)
  end

  (* The distance of a shift. Signatures that specify a `word` of their own need this name for it. *)
  type distance = word

  structure Word =
  struct
    type word = word64
    val op + = _prim "word_add" : word * word -> word
    val op - = _prim "word_sub" : word * word -> word
    val op * = _prim "word_mul" : word * word -> word
    val op < = _prim "word_lt" : word * word -> bool
    val op <= = _prim "word_le" : word * word -> bool
    fun a > b = b < a
    fun a >= b = b <= a
    fun ~ a = 0w0 - a
    val uncheckedDiv = _prim "word_div" : word * word -> word
    val uncheckedMod = _prim "word_mod" : word * word -> word
    fun a div b = if b = 0w0 then raise Div else uncheckedDiv (a, b)
    fun a mod b = if b = 0w0 then raise Div else uncheckedMod (a, b)
  end

  structure Real =
  struct
    type real = real
    val op + = _prim "real_add" : real * real -> real
    val op - = _prim "real_sub" : real * real -> real
    val op * = _prim "real_mul" : real * real -> real
    val op / = _prim "real_div" : real * real -> real
    val op < = _prim "real_lt" : real * real -> bool
    val op <= = _prim "real_le" : real * real -> bool
    fun a > b = b < a
    fun a >= b = b <= a
    val ~ = _prim "real_neg" : real -> real
    val abs = _prim "real_abs" : real -> real
  end

  (* Arrays and vectors without bounds checks. *)
  structure Raw =
  struct
    (* No memory holds more elements, and sums of such lengths do not overflow. *)
    val capacity = 0xFFFFFFFFFF
    val maxLen = capacity
    val uncheckedNew = _prim "array_new" : int -> 'a array
    (* The elements are undefined until they are set. *)
    fun new n = if Bits.atMost (n, capacity) then uncheckedNew n else raise Size
    val freeze = _prim "freeze" : 'a array -> 'a vector
    val arrayLength = _prim "length" : 'a array -> int
    val vectorLength = _prim "length" : 'a vector -> int
    val arraySub = _prim "sub" : 'a array * int -> 'a
    val vectorSub = _prim "sub" : 'a vector * int -> 'a
    val update = _prim "update" : 'a array * int * 'a -> unit
    (* (source, from, destination, to, count) *)
    val copyArray = _prim "copy" : 'a array * int * 'a array * int * int -> unit
    val copyVector = _prim "copy" : 'a vector * int * 'a array * int * int -> unit

    fun subvector (v, from, count) =
      let val a = uncheckedNew count in copyVector (v, from, a, 0, count); freeze a end

    fun subarray (source, from, count) =
      let val a = uncheckedNew count in copyArray (source, from, a, 0, count); freeze a end

    (* Whether `count` elements starting at `from` lie within `length`. It cannot overflow. *)
    fun inRange (from, count, length) =
      Bits.atMost (from, length) andalso Bits.atMost (count, Bits.sub (length, from))
  end

  structure Char =
  struct
    type char = char
    val op < = _prim "int_lt" : char * char -> bool
    val op <= = _prim "int_le" : char * char -> bool
    val op > = _prim "int_gt" : char * char -> bool
    val op >= = _prim "int_ge" : char * char -> bool
    val ord = _prim "cast" : char -> int
    val uncheckedChr = _prim "cast" : int -> char
  end

  structure String =
  struct
    type string = string

    (* Negative, zero or positive, as `a` comes before, equals or follows `b`. *)
    fun difference (a : string, b : string) =
      let
        val eightBytes = _import "eight_bytes" : string * int -> int
        (* The lesser of `n` and 0, without a branch that the processor would guess wrongly. *)
        fun negativePart n = Bits.andb (n, Bits.sar (n, 63))
        val excess = Bits.sub (Raw.vectorLength a, Raw.vectorLength b)
        val common = Bits.add (Raw.vectorLength b, negativePart excess)
        fun loop i =
          if Int.< (i, common) then
            let
              val next = Bits.add (i, 8)
              val beyond = Bits.mul (negativePart (Bits.sub (common, next)), ~8)
              val (x, y) = (Bits.shr (eightBytes (a, i), beyond), Bits.shr (eightBytes (b, i), beyond))
            in
              if x = y then loop next else if Bits.below (x, y) then ~1 else 1
            end
          else excess
      in
        loop 0
      end

    fun a < b = Int.< (difference (a, b), 0)
    fun a <= b = Int.<= (difference (a, b), 0)
    fun a > b = b < a
    fun a >= b = b <= a
  end
end

_overload int Primitive.Int
_overload word Primitive.Word
_overload real Primitive.Real
_overload text Primitive.Char
_overload text Primitive.String
