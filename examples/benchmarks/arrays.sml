(* Loops over arrays: a sieve, heap sort, a knapsack table and a product of matrices. *)
fun for (low, high) body = if low >= high then () else (body low : unit; for (low + 1, high) body)

fun primesBelow n =
  let
    val prime = Array.tabulate (n, fn i => i >= 2)
    fun strike (i, step) = if i < n then (Array.update (prime, i, false); strike (i + step, step)) else ()
  in
    for (2, n) (fn i => if Array.sub (prime, i) then strike (2 * i, i) else ());
    Array.foldl (fn (true, count) => count + 1 | (false, count) => count) 0 prime
  end

fun heapSort (a : int array) =
  let
    fun at i = Array.sub (a, i)
    fun swap (i, j) = let val old = at i in Array.update (a, i, at j); Array.update (a, j, old) end
    fun sift (parent, limit) =
      let
        val left = 2 * parent + 1
        val child = if left + 1 < limit andalso at (left + 1) > at left then left + 1 else left
      in
        if child < limit andalso at child > at parent then (swap (parent, child); sift (child, limit)) else ()
      end
    val n = Array.length a
  in
    for (0, n) (fn i => sift (n - 1 - i, n));
    for (1, n) (fn i => (swap (0, n - i); sift (0, n - i)))
  end

fun sortedDigest n =
  let
    val seed = ref 1
    val a = Array.tabulate (n, fn _ => (seed := !seed * 1021 mod 1048573; !seed))
  in
    heapSort a;
    Array.foldl (fn (x, h) => (h * 31 + x) mod 1000003) 0 a
  end

fun knapsack (items, capacity) =
  let
    val best = Array.array (capacity + 1, 0)
    fun offer (weight, worth) =
      for (0, capacity + 1 - weight) (fn i =>
        let val room = capacity - i
        in Array.update (best, room, Int.max (Array.sub (best, room), worth + Array.sub (best, room - weight))) end)
  in
    for (0, items) (fn i => offer (10 + i * 37 mod 200, 5 + i * 91 mod 300));
    Array.sub (best, capacity)
  end

fun productDigest n =
  let
    fun matrix entry = Vector.tabulate (n, fn i => Array.tabulate (n, fn j => entry (i, j)))
    fun at (m, i, j) = Array.sub (Vector.sub (m, i), j)
    val a = matrix (fn (i, j) => (i + 2 * j) mod 10)
    fun dot (i, j) =
      let val sum = ref 0
      in for (0, n) (fn k => sum := !sum + at (a, i, k) * at (a, k, j)); !sum end
  in
    Vector.foldl (fn (row, h) => Array.foldl (fn (x, h) => (h * 31 + x) mod 1000003) h row) 0 (matrix dot)
  end

fun report (name, value) = print (name ^ " " ^ Int.toString value ^ "\n")

fun run () =
  ( report ("primes", primesBelow 3000000)
  ; report ("sorted", sortedDigest 500000)
  ; report ("knapsack", knapsack (2000, 20000))
  ; report ("product", productDigest 320) )

val () = run ()
