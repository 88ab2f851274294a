(* A stretch of a vector or an array: the representation of slices and substrings. *)
structure Slice :>
sig
  type 'base t

  (* From the base, the start and the length, which are not checked. *)
  val make : 'base * int * int -> 'base t
  val base : 'base t -> 'base * int * int
  val length : 'base t -> int
  val isEmpty : 'base t -> bool
  (* How many elements `(start, count)` selects out of `length`; raises `Subscript` if they do not fit. *)
  val extent : int * int option * int -> int
  val subslice : 'base t * int * int option -> 'base t
  (* Without its first element, which must exist. *)
  val rest : 'base t -> 'base t
end =
struct
  structure Bits = Primitive.Bits

  type 'base t = 'base * int * int

  fun make slice = slice
  fun base slice = slice
  fun length (_, _, n) = n
  fun isEmpty (_, _, n) = n = 0

  fun extent (start, NONE, length) = if Bits.atMost (start, length) then Bits.sub (length, start) else raise Subscript
    | extent (start, SOME count, length) =
        if Primitive.Raw.inRange (start, count, length) then count else raise Subscript

  fun subslice ((base, from, n), start, count) = (base, Bits.add (from, start), extent (start, count, n))
  fun rest (base, from, n) = (base, Bits.add (from, 1), Bits.sub (n, 1))
end
