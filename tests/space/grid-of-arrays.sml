(* max-rss-mib: 32 *)
(* Each generation is a fresh array of arrays, and the last one is returned. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

val side = 40
fun cell grid (i, j) = Array.sub (Array.sub (grid, i mod side), j mod side)
fun next grid =
  Array.tabulate (side, fn i => Array.tabulate (side, fn j => (cell grid (i + 1, j) + cell grid (i, j + 1) + 1) mod 251))

fun run (0, grid) = grid
  | run (n, grid) = run (n - 1, next grid)

val last = run (8000, Array.tabulate (side, fn i => Array.tabulate (side, fn j => i * j)))
val () = say (Array.foldl (fn (row, sum) => Array.foldl op+ sum row) 0 last)
