signature SUBSTRING =
sig
  type substring
  eqtype char
  eqtype string

  val sub : substring * int -> char
  val size : substring -> int
  val base : substring -> string * int * int
  val extract : string * int * int option -> substring
  val substring : string * int * int -> substring
  val full : string -> substring
  val string : substring -> string
  val isEmpty : substring -> bool
  val getc : substring -> (char * substring) option
  val first : substring -> char option
  val triml : int -> substring -> substring
  val trimr : int -> substring -> substring
  val slice : substring * int * int option -> substring
  val concat : substring list -> string
  val concatWith : string -> substring list -> string
  val explode : substring -> char list
  val isPrefix : string -> substring -> bool
  val isSubstring : string -> substring -> bool
  val isSuffix : string -> substring -> bool
  val compare : substring * substring -> order
  val collate : (char * char -> order) -> substring * substring -> order
  val splitl : (char -> bool) -> substring -> substring * substring
  val splitr : (char -> bool) -> substring -> substring * substring
  val splitAt : substring * int -> substring * substring
  val dropl : (char -> bool) -> substring -> substring
  val dropr : (char -> bool) -> substring -> substring
  val takel : (char -> bool) -> substring -> substring
  val taker : (char -> bool) -> substring -> substring
  val position : string -> substring -> substring * substring
  val span : substring * substring -> substring
  val translate : (char -> string) -> substring -> string
  val tokens : (char -> bool) -> substring -> substring list
  val fields : (char -> bool) -> substring -> substring list
  val app : (char -> unit) -> substring -> unit
  val foldl : (char * 'a -> 'a) -> 'a -> substring -> 'a
  val foldr : (char * 'a -> 'a) -> 'a -> substring -> 'a
end

structure Substring : SUBSTRING =
struct
  open VectorSlice

  type char = char
  type string = string
  type substring = char slice

  val size = length
  val extract = slice
  fun substring (text, start, count) = extract (text, start, SOME count)
  val string = vector
  val getc = getItem
  fun first s = if isEmpty s then NONE else SOME (sub (s, 0))
  val slice = subslice

  (* The first `k` characters, and the others; `k` is not checked. *)
  fun front (s, k) = let val (text, from, _) = base s in Slice.make (text, from, k) end
  fun back (s, k) = let val (text, from, n) = base s in Slice.make (text, from + k, n - k) end
  fun cut (s, k) = (front (s, k), back (s, k))

  fun triml k = if k < 0 then raise Subscript else fn s => back (s, if k < size s then k else size s)
  fun trimr k = if k < 0 then raise Subscript else fn s => front (s, if k < size s then size s - k else 0)
  fun splitAt (s, k) = if Primitive.Bits.atMost (k, size s) then cut (s, k) else raise Subscript

  fun splitl test s = cut (s, Chars.leading test (base s))
  fun takel test s = front (s, Chars.leading test (base s))
  fun dropl test s = back (s, Chars.leading test (base s))
  fun splitr test s = cut (s, size s - Chars.trailing test (base s))
  fun taker test s = back (s, size s - Chars.trailing test (base s))
  fun dropr test s = front (s, size s - Chars.trailing test (base s))
  fun position pattern s = cut (s, Chars.search (pattern, base s))

  fun span (left, right) =
    let
      val (text : string, start, _) = base left
      val (other, from, n) = base right
    in
      if start <= from + n andalso text = other then Slice.make (text, start, from + n - start) else raise Span
    end

  fun concatWith separator pieces = Build.join base (separator, pieces)
  fun explode s = Chars.explode (base s)
  fun isPrefix pattern s = Chars.isPrefix (pattern, base s)
  fun isSubstring pattern s = Chars.isSubstring (pattern, base s)
  fun isSuffix pattern s = Chars.isSuffix (pattern, base s)
  fun compare (left, right) = Chars.compare (base left, base right)
  fun translate f s = Build.translate f (base s)
  fun tokens test s = Chars.split {keepEmpty = false, cut = Slice.make, isDelimiter = test} (base s)
  fun fields test s = Chars.split {keepEmpty = true, cut = Slice.make, isDelimiter = test} (base s)
end
