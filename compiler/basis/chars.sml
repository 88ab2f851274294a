(* What `String` and `Substring` share: operations on a string, a start and a length, unchecked. *)
structure Chars :
sig
  type range = string * int * int

  val explode : range -> char list
  (* As `Build.translate`, given which characters stand for themselves. The function must have no effect. *)
  val escape : (char -> bool) * (char -> string) -> range -> string
  val compare : range * range -> order
  val collate : (char * char -> order) -> range * range -> order
  val isPrefix : string * range -> bool
  val isSuffix : string * range -> bool
  val isSubstring : string * range -> bool
  (* The offset of the first occurrence within the range, or else the length of the range. *)
  val search : string * range -> int
  (* How many characters at the start, or at the end, pass the test. *)
  val leading : (char -> bool) -> range -> int
  val trailing : (char -> bool) -> range -> int
  (* The pieces between delimiters, each made by `cut`. *)
  val split : {keepEmpty : bool, cut : range -> 'piece, isDelimiter : char -> bool} -> range -> 'piece list
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  type range = string * int * int

  fun at (text : string, from, i) = Raw.vectorSub (text, Bits.add (from, i))
  fun next i = Bits.add (i, 1)
  fun previous i = Bits.sub (i, 1)

  fun explode (text, from, n) =
    let fun loop (i, chars) = if i < 0 then chars else loop (previous i, at (text, from, i) :: chars)
    in loop (previous n, []) end

  fun escape (isPlain, show) (text, from, n) : string =
    let
      fun measure (i, total) =
        if i = n then total
        else let val c = at (text, from, i) in measure (next i, total + (if isPlain c then 1 else size (show c))) end
      val result = Raw.new (measure (0, 0))
      fun fill (i, used) =
        if i = n then Raw.freeze result
        else
          let val c = at (text, from, i)
          in
            if isPlain c then (Raw.update (result, used, c); fill (next i, next used))
            else let val piece = show c in Build.place (piece, result, used); fill (next i, used + size piece) end
          end
    in
      fill (0, 0)
    end

  fun collate order ((left, leftFrom, m), (right, rightFrom, n)) =
    let
      fun loop i =
        if i = m then (if i = n then EQUAL else LESS)
        else if i = n then GREATER
        else
          case order (at (left, leftFrom, i), at (right, rightFrom, i)) of
            EQUAL => loop (next i)
          | unequal => unequal
    in
      loop 0
    end

  fun compare ranges = collate (fn (a, b) => if a = b then EQUAL else if a < b then LESS else GREATER) ranges

  fun occursAt (pattern, text, from) =
    let fun loop i = i = size pattern orelse (at (pattern, 0, i) = at (text, from, i) andalso loop (next i))
    in loop 0 end

  fun isPrefix (pattern, (text, from, n)) = size pattern <= n andalso occursAt (pattern, text, from)
  fun isSuffix (pattern, (text, from, n)) = size pattern <= n andalso occursAt (pattern, text, from + n - size pattern)

  fun search (pattern, (text, from, n)) =
    (_import "text_search" : string * string * int * int -> int) (pattern, text, from, n)

  fun isSubstring (pattern, range as (_, _, n)) = size pattern = 0 orelse search (pattern, range) < n

  fun leading test (text, from, n) =
    let fun loop i = if i < n andalso test (at (text, from, i)) then loop (next i) else i
    in loop 0 end

  fun trailing test (text, from, n) =
    let fun loop i = if i > 0 andalso test (at (text, from, previous i)) then loop (previous i) else n - i
    in loop n end

  fun split {keepEmpty, cut, isDelimiter} (text, from, n) =
    let
      val stop = from + n
      fun pieces start =
        if start > stop then []
        else
          let val width = leading (fn c => not (isDelimiter c)) (text, start, stop - start)
          in
            if keepEmpty orelse width > 0
            then cut (text, start, width) :: pieces (start + width + 1)
            else pieces (start + 1)
          end
    in
      pieces from
    end
end
