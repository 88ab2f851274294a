(* Short-lived lists: merge sort, pipelines of library functions, and the n queens. *)
fun randoms (0, _) = []
  | randoms (n, seed) = seed mod 10000 :: randoms (n - 1, seed * 75 mod 65537)

fun merge ([], ys) = ys
  | merge (xs, []) = xs
  | merge (xs as x :: xs', ys as y :: ys') =
      if x <= y then x :: merge (xs', ys) else y :: merge (xs, ys')

fun sort [] = []
  | sort [x] = [x]
  | sort xs =
      let val half = length xs div 2
      in merge (sort (List.take (xs, half)), sort (List.drop (xs, half))) end

(* Depends on the order of the list. *)
fun digest xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 0 xs

fun round seed =
  let
    val sorted = sort (randoms (2000, seed))
    val gaps = ListPair.map (op -) (tl sorted, sorted)
  in
    digest (rev (List.filter (fn gap => gap > 2) gaps) @ map (fn x => x div 3) sorted)
  end

(* A board is the list of its queens' columns, latest row first. *)
fun queens n =
  let
    fun safe (_, _, []) = true
      | safe (column, distance, other :: rest) =
          column <> other andalso abs (column - other) <> distance
          andalso safe (column, distance + 1, rest)
    val columns = List.tabulate (n, fn i => i)
    fun extend board =
      List.mapPartial (fn c => if safe (c, 1, board) then SOME (c :: board) else NONE) columns
    fun boards 0 = [[]]
      | boards rows = List.concat (map extend (boards (rows - 1)))
  in
    length (boards n)
  end

fun run () =
  ( print ("sorted " ^ Int.toString (digest (List.tabulate (1200, fn i => round (i + 1)))) ^ "\n")
  ; print ("queens " ^ Int.toString (queens 11) ^ "\n") )

val () = run ()
