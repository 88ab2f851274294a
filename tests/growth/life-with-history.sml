(* max-rss-mib: 32 *)
(* Generations of a board as vectors of vectors that share their unchanged rows, with a few kept for undo. *)
val rounds = 150000
type board = bool vector vector
fun flip (board : board, x, y) = Vector.update (board, y, Vector.update (Vector.sub (board, y), x, not (Vector.sub (Vector.sub (board, y), x))))
fun alive (board : board) = Vector.foldl (fn (row, n) => Vector.foldl (fn (cell, n) => if cell then n + 1 else n) n row) 0 board
fun play (0, board, _) = board
  | play (n, board, undo) =
      case (n mod 17, undo) of
        (0, earlier :: rest) => play (n - 1, earlier, rest)
      | _ => play (n - 1, flip (board, n * 7 mod 61, n * 11 mod 59), board :: List.take (undo, Int.min (7, length undo)))
val () = print (Int.toString (alive (play (rounds, Vector.tabulate (64, fn _ => Vector.tabulate (64, fn _ => false)), []))) ^ "\n")
