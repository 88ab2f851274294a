(* Integers of 8, 16 or 32 bits, for which the compiler has checked arithmetic of its own. *)
functor MachineIntFn (Narrow : INTEGER) : INTEGER =
struct
  open Narrow

  val op + = _prim "int_add" : int * int -> int
  val op - = _prim "int_sub" : int * int -> int
  val op * = _prim "int_mul" : int * int -> int
  val op < = _prim "int_lt" : int * int -> bool
  val op <= = _prim "int_le" : int * int -> bool
  val op > = _prim "int_gt" : int * int -> bool
  val op >= = _prim "int_ge" : int * int -> bool
  fun ~ n = fromInt 0 - n
  fun compare (a, b) = if a < b then LESS else if a = b then EQUAL else GREATER
  fun min (a, b) = if a < b then a else b
  fun max (a, b) = if a < b then b else a
end
