structure CodePointSubstring : SUBSTRING =
struct
  open VectorSlice

  type char = int
  type string = int vector
  type substring = int slice

  val size = length
  val extract = slice
  fun substring (text, start, count) = extract (text, start, SOME count)
  val string = vector
  val getc = getItem
  fun first s = Option.map #1 (getc s)
  val slice = subslice

  fun splitAt (s, k) = (slice (s, 0, SOME k), slice (s, k, NONE))
  fun triml k = if k < 0 then raise Subscript else fn s => slice (s, Int.min (k, size s), NONE)
  fun trimr k = if k < 0 then raise Subscript else fn s => slice (s, 0, SOME (Int.max (0, size s - k)))

  fun splitl test s = splitAt (s, case findi (fn (_, c) => not (test c)) s of SOME (i, _) => i | NONE => size s)

  fun splitr test s =
    let fun start i = if i > 0 andalso test (sub (s, i - 1)) then start (i - 1) else i
    in splitAt (s, start (size s)) end

  fun takel test s = #1 (splitl test s)
  fun dropl test s = #2 (splitl test s)
  fun dropr test s = #1 (splitr test s)
  fun taker test s = #2 (splitr test s)

  fun compare pair = collate Int.compare pair

  fun occursAt (pattern, s, i) =
    0 <= i andalso Vector.length pattern <= size s - i
    andalso compare (full pattern, slice (s, i, SOME (Vector.length pattern))) = EQUAL

  (* Knuth, Morris and Pratt. After a mismatch with `k` characters matched, `fallback` says at index `k - 1`
     how many of them still match. *)
  fun search (pattern, s) =
    let
      val fallback = Array.array (Vector.length pattern, 0)
      fun advance (matched, c : int) =
        if Vector.sub (pattern, matched) = c then matched + 1
        else if matched = 0 then 0
        else advance (Array.sub (fallback, matched - 1), c)
      fun prepare (i, c) = if i = 0 then () else Array.update (fallback, i, advance (Array.sub (fallback, i - 1), c))
      fun scan (i, matched) =
        if matched = Vector.length pattern then i - matched
        else if i = size s then i
        else scan (i + 1, advance (matched, sub (s, i)))
    in
      Vector.appi prepare pattern;
      scan (0, 0)
    end

  fun position pattern s = splitAt (s, if Vector.length pattern > size s then size s else search (pattern, s))

  fun isPrefix pattern s = occursAt (pattern, s, 0)
  fun isSuffix pattern s = occursAt (pattern, s, size s - Vector.length pattern)
  fun isSubstring pattern s = isPrefix pattern (#2 (position pattern s))

  fun span (left, right) =
    let val ((text : string, start, _), (other, from, count)) = (base left, base right)
    in if start <= from + count andalso text = other then substring (text, start, from + count - start) else raise Span end

  fun concatWith _ [] = Vector.fromList []
    | concatWith separator (head :: rest) = concat (head :: List.foldr (fn (s, all) => full separator :: s :: all) [] rest)

  fun explode s = foldr op :: [] s
  fun translate f s = Build.translate f (base s)

  fun fields isDelimiter s =
    let val (field, rest) = splitl (not o isDelimiter) s
    in field :: (if isEmpty rest then [] else fields isDelimiter (triml 1 rest)) end

  fun tokens isDelimiter s = List.filter (not o isEmpty) (fields isDelimiter s)
end
