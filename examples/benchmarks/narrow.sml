(* Narrow numbers in arrays: a sieve, a checksum, a histogram, edit distance and a stencil. *)
fun for (low, high) body = if low >= high then () else (body low : unit; for (low + 1, high) body)

fun primesBelow n =
  let
    val prime = BoolArray.array (n, true)
    fun strike (i, step) = if i < n then (BoolArray.update (prime, i, false); strike (i + step, step)) else ()
    val count = ref 0
  in
    for (2, n) (fn i => if BoolArray.sub (prime, i) then (count := !count + 1; strike (2 * i, i)) else ());
    !count
  end

fun randomWords n =
  let val seed = ref (0w1 : Word32.word)
  in Vector.tabulate (n, fn _ => (seed := !seed * 0w1664525 + 0w1013904223; !seed)) end

(* The cyclic redundancy check of zlib, over the high byte of each word. *)
fun checksum (words, rounds) =
  let
    open Word32
    fun halve (c, 0) = c
      | halve (c, bits) = halve (xorb (>> (c, 0w1), if andb (c, 0w1) = 0w0 then 0w0 else 0wxEDB88320), Int.- (bits, 1))
    val table = Vector.tabulate (256, fn byte => halve (fromInt byte, 8))
    fun step (w, c) = xorb (Vector.sub (table, toInt (andb (xorb (c, >> (w, 0w24)), 0wxFF))), >> (c, 0w8))
    val sum = ref (0wxFFFFFFFF : word)
  in
    for (0, rounds) (fn _ => sum := Vector.foldl step (!sum) words);
    toInt (>> (!sum, 0w2))
  end

fun histogram (words, rounds) =
  let
    val counts = Array.array (0x40000, 0 : Int32.int)
    fun tally w =
      let val bin = Word32.toInt (Word32.>> (w, 0w14))
      in Array.update (counts, bin, Array.sub (counts, bin) + 1) end
  in
    for (0, rounds) (fn _ => Vector.app tally words);
    Int32.toInt (Array.foldl Int32.max 0 counts)
  end

fun editDistance (words, n) =
  let
    fun letters start = Vector.tabulate (n, fn i => Word32.>> (Vector.sub (words, start + i), 0w30))
    val (a, b) = (letters 0, letters n)
    val row = Int16Array.tabulate (n + 1, Int16.fromInt)
    fun fill (x, j, diagonal, left) =
      if j > n then ()
      else
        let
          val above = Int16Array.sub (row, j)
          val cost = if x = Vector.sub (b, j - 1) then diagonal else 1 + Int16.min (diagonal, Int16.min (above, left))
        in
          Int16Array.update (row, j, cost); fill (x, j + 1, above, cost)
        end
  in
    Vector.appi (fn (i, x) => fill (x, 1, Int16.fromInt i, Int16.fromInt (i + 1))) a;
    Int16.toInt (Int16Array.sub (row, n))
  end

fun diffuse (n, rounds) =
  let
    val here = Real32Array.tabulate (n, fn i => Real32.fromInt (i mod 100))
    val there = Real32Array.array (n, 0.0)
    fun smooth (from, to) =
      for (1, n - 1) (fn i =>
        let fun at offset = Real32Array.sub (from, i + offset)
        in Real32Array.update (to, i, 0.25 * at ~1 + 0.5 * at 0 + 0.25 * at 1 + 0.001) end)
  in
    for (0, rounds) (fn _ => (smooth (here, there); smooth (there, here)));
    Real32.floor (Real32Array.foldl op + 0.0 here)
  end

fun report (name, value) = print (name ^ " " ^ Int.toString value ^ "\n")

fun run () =
  let val words = randomWords 1000000
  in
    report ("primes", primesBelow 12000000);
    report ("checksum", checksum (words, 25));
    report ("histogram", histogram (words, 40));
    report ("distance", editDistance (words, 4000));
    report ("diffused", diffuse (100000, 250))
  end

val () = run ()
