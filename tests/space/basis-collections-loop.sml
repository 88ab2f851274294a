(* What the collections make from long-lived data is freed with the round that made it. *)
(* max-rss-mib: 32 *)
val numbers = List.tabulate (50, fn i => i)
val table = Vector.fromList numbers
val counts = Array.array (50, 0)

fun sum list = foldl op + 0 list

fun round i =
  let
    val (evens, odds) = List.partition (fn n => n mod 2 = 0) (map (fn n => n + i) numbers)
    val joined = Vector.concat [table, Vector.update (table, 3, i), Array.vector counts]
    val grid = Array2.tabulate Array2.ColMajor (5, 5, fn (r, c) => r * c + i)
  in
    Array.modify (fn n => n + 1) counts;
    sum (ListPair.map op - (evens, odds)) + sum (List.concat [rev numbers, List.take (numbers, 9)])
    + sum (List.filter (fn n => n > 40) numbers)
    + VectorSlice.foldl op + 0 (VectorSlice.slice (joined, 50, SOME 60)) + Array2.fold Array2.RowMajor op + 0 grid
  end

fun loop (0, total) = total
  | loop (i, total) = loop (i - 1, (total + round i) mod 1000003)

val () = print (Int.toString (loop (200000, 0)) ^ "\n")
