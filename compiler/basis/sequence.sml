(* The traversals that vectors, arrays and their slices have in common. *)

signature SEQUENCE =
sig
  type 'a sequence

  val length : 'a sequence -> int
  val sub : 'a sequence * int -> 'a
  val appi : (int * 'a -> unit) -> 'a sequence -> unit
  val app : ('a -> unit) -> 'a sequence -> unit
  val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a sequence -> 'b
  val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a sequence -> 'b
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a sequence -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a sequence -> 'b
  val findi : (int * 'a -> bool) -> 'a sequence -> (int * 'a) option
  val find : ('a -> bool) -> 'a sequence -> 'a option
  val exists : ('a -> bool) -> 'a sequence -> bool
  val all : ('a -> bool) -> 'a sequence -> bool
  val collate : ('a * 'a -> order) -> 'a sequence * 'a sequence -> order
end

functor SequenceFn (
  type 'a sequence
  val length : 'a sequence -> int
  val uncheckedSub : 'a sequence * int -> 'a
) : SEQUENCE =
struct
  structure Bits = Primitive.Bits

  type 'a sequence = 'a sequence

  val length = length
  fun sub (s, i) = if Bits.below (i, length s) then uncheckedSub (s, i) else raise Subscript

  fun foldli f init s =
    let
      val n = length s
      fun loop (i, acc) = if i < n then loop (Bits.add (i, 1), f (i, uncheckedSub (s, i), acc)) else acc
    in
      loop (0, init)
    end

  fun foldri f init s =
    let
      fun loop (i, acc) = if i >= 0 then loop (Bits.sub (i, 1), f (i, uncheckedSub (s, i), acc)) else acc
    in
      loop (Bits.sub (length s, 1), init)
    end

  fun foldl f init s = foldli (fn (_, x, acc) => f (x, acc)) init s
  fun foldr f init s = foldri (fn (_, x, acc) => f (x, acc)) init s
  fun appi f s = foldli (fn (i, x, ()) => f (i, x)) () s
  fun app f s = foldli (fn (_, x, ()) => f x) () s

  (* Gives `found (i, x)` for the first element that passes the test, or else `missing`. *)
  fun search (test, found, missing) s =
    let
      val n = length s
      fun loop i =
        if i < n
        then let val x = uncheckedSub (s, i) in if test (i, x) then found (i, x) else loop (Bits.add (i, 1)) end
        else missing
    in
      loop 0
    end

  fun findi test s = search (test, SOME, NONE) s
  fun find test s = search (fn (_, x) => test x, fn (_, x) => SOME x, NONE) s
  fun exists test s = search (fn (_, x) => test x, fn _ => true, false) s
  fun all test s = search (fn (_, x) => not (test x), fn _ => false, true) s

  fun collate compare (left, right) =
    let
      val (m, n) = (length left, length right)
      fun loop i =
        if i = m then (if i = n then EQUAL else LESS)
        else if i = n then GREATER
        else
          case compare (uncheckedSub (left, i), uncheckedSub (right, i)) of
            EQUAL => loop (Bits.add (i, 1))
          | unequal => unequal
    in
      loop 0
    end
end
