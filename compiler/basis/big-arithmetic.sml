(* The overloaded operators of `IntInf.int`. They load with its representation, because a program can
   compute with the result of `Int.toLarge` and never name `IntInf`. *)

structure BigArithmetic :
sig
  type int = BigRep.int

  val fromInt : Primitive.Int.int -> int
  (* These take an optional `-` and then digits. *)
  val fromDecimal : string -> int
  val fromDigits : string * Primitive.Int.int -> int
  (* Multiplies by a power of two, rounding down. *)
  val shift : int * Primitive.Int.int -> int
  (* The base is not 0, and the exponent is positive. *)
  val power : int * Primitive.Int.int -> int

  val + : int * int -> int
  val - : int * int -> int
  val * : int * int -> int
  val quot : int * int -> int
  val rem : int * int -> int
  val div : int * int -> int
  val mod : int * int -> int
  val andb : int * int -> int
  val orb : int * int -> int
  val xorb : int * int -> int
  val ~ : int -> int
  val abs : int -> int

  (* ~1, 0 or 1. *)
  val difference : int * int -> Primitive.Int.int
  val < : int * int -> bool
  val <= : int * int -> bool
  val > : int * int -> bool
  val >= : int * int -> bool
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw
  structure I = Primitive.Int

  datatype int = datatype BigRep.int
  type bytes = Primitive.word8 vector

  val fromInt = Small

  (* Fetches the result of a runtime function, which returned its length. *)
  fun result length =
    if length = 0 then Small ((_import "word" : I.int -> I.int) 0)
    else
      let val bytes = Raw.uncheckedNew length
      in (_import "take" : Primitive.word8 array -> unit) bytes; Large (Raw.freeze bytes) end

  fun fromDigits digits = result ((_import "big_from_text" : string * I.int -> I.int) digits)
  fun fromDecimal text = fromDigits (text, 10)

  (* Runs one of the runtime's numbered operations. An operand is a number and no bytes, or bytes.
     A negative answer from `start` is the length of a result that `write` makes in place. *)
  fun run (start, write) (code : I.int, a : I.int, aBytes, b : I.int, bBytes) =
    let val length : I.int = start (code, a, aBytes, b, bBytes)
    in
      if length >= 0 then result length
      else
        let val out : Primitive.word8 array = Raw.uncheckedNew (Bits.sub (0, length))
        in write (code, a, aBytes, b, bBytes, out) : unit; Large (Raw.freeze out) end
    end

  type ('a, 'b) start = I.int * I.int * 'a * I.int * 'b -> I.int
  type ('a, 'b) write = I.int * I.int * 'a * I.int * 'b * Primitive.word8 array -> unit

  (* Each case has its own calls: shared ones would put the bytes in the region of `""`. *)
  fun general (code, Small a, Small b) =
        run (_import "big_binary" : (string, string) start, _import "big_write" : (string, string) write)
          (code, a, "", b, "")
    | general (code, Small a, Large b) =
        run (_import "big_binary" : (string, bytes) start, _import "big_write" : (string, bytes) write)
          (code, a, "", 0, b)
    | general (code, Large a, Small b) =
        run (_import "big_binary" : (bytes, string) start, _import "big_write" : (bytes, string) write)
          (code, 0, a, b, "")
    | general (code, Large a, Large b) =
        run (_import "big_binary" : (bytes, bytes) start, _import "big_write" : (bytes, bytes) write)
          (code, 0, a, 0, b)

  fun shift (x, distance) = general (10, x, Small distance)
  fun power (x, exponent) = general (11, x, Small exponent)

  (* A sum has wrapped around if its sign differs from those of both operands. *)
  fun add (x as Small a, y as Small b) =
        let val sum = Bits.add (a, b)
        in if Bits.andb (Bits.xorb (a, sum), Bits.xorb (b, sum)) >= 0 then Small sum else general (0, x, y) end
    | add (x, y) = general (0, x, y)

  fun subtract (x as Small a, y as Small b) =
        let val rest = Bits.sub (a, b)
        in if Bits.andb (Bits.xorb (a, b), Bits.xorb (a, rest)) >= 0 then Small rest else general (1, x, y) end
    | subtract (x, y) = general (1, x, y)

  val approximate = _prim "int_to_real" : I.int -> real

  (* The bound is below 2^63 by far more than the error of the estimate. *)
  fun multiply (x as Small a, y as Small b) =
        if abs (approximate a * approximate b) < 9.2E18 then Small (Bits.mul (a, b)) else general (2, x, y)
    | multiply (x, y) = general (2, x, y)

  fun divide (_, _, Small 0) = raise Div
    | divide operation = general operation

  (* Dividing by ~1 can overflow. *)
  fun isOrdinary divisor = Bits.below (1, Bits.add (divisor, 1))

  fun quot (x as Small a, y as Small b) = if isOrdinary b then Small (I.uncheckedQuot (a, b)) else divide (3, x, y)
    | quot (x, y) = divide (3, x, y)
  fun rem (x as Small a, y as Small b) = if isOrdinary b then Small (I.uncheckedRem (a, b)) else divide (4, x, y)
    | rem (x, y) = divide (4, x, y)
  fun floorDiv (x as Small a, y as Small b) = if b > 0 then Small (a div b) else divide (5, x, y)
    | floorDiv (x, y) = divide (5, x, y)
  fun floorMod (x as Small a, y as Small b) = if b > 0 then Small (a mod b) else divide (6, x, y)
    | floorMod (x, y) = divide (6, x, y)

  fun andb (Small a, Small b) = Small (Bits.andb (a, b))
    | andb (x, y) = general (7, x, y)
  fun orb (Small a, Small b) = Small (Bits.orb (a, b))
    | orb (x, y) = general (8, x, y)
  fun xorb (Small a, Small b) = Small (Bits.xorb (a, b))
    | xorb (x, y) = general (9, x, y)

  fun signOfLarge bytes = if BigRep.isNegative bytes then ~1 else 1

  fun difference (Small a, Small b) = if a < b then ~1 else if a = b then 0 else 1
    | difference (Large a, Small _) = signOfLarge a
    | difference (Small _, Large b) = ~ (signOfLarge b)
    | difference (Large a, Large b) = (_import "big_compare" : bytes * bytes -> I.int) (a, b)

  fun less (Small a, Small b) = a < b
    | less operands = difference operands < 0

  fun ~ x = subtract (Small 0, x)
  (* Always a new number, so that the argument can be freed before the result. *)
  fun abs x = if less (x, Small 0) then ~ x else add (x, Small 0)

  val op + = add
  val op - = subtract
  val op * = multiply
  val op div = floorDiv
  val op mod = floorMod
  val op < = less
  fun a > b = less (b, a)
  fun a <= b = not (less (b, a))
  fun a >= b = not (less (a, b))
end

_overload int BigArithmetic
