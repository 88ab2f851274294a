(* Each call of `push` adds one cell to the list, but a loop makes many calls. So the list's region
   outgrows any buffer in the frame, and its chunks must be freed. `push` is too large to inline. *)
(* max-rss-mib: 32 *)
fun push (n, cells) =
  let
    val a = (n * 31 + 7) mod 1009
    val b = if a mod 2 = 0 then a div 2 + n mod 13 else (3 * a + 1) mod 997
    val c = if b mod 3 = 0 then b div 3 + a mod 17 else (5 * b + a) mod 991
    val d = if c mod 5 = 0 then c div 5 + b mod 19 else (7 * c + b) mod 983
    val e = if d mod 7 = 0 then d div 7 + c mod 23 else (11 * d + c) mod 977
    val f = if e mod 11 = 0 then e div 11 + d mod 29 else (13 * e + d) mod 971
  in
    (a + b + c + d + e + f) mod 1000 :: cells
  end
fun build (0, cells) = cells
  | build (n, cells) = build (n - 1, push (n, cells))
fun rounds (0, total) = total
  | rounds (n, total) = rounds (n - 1, foldl op+ total (build (1000 + n mod 7, push (n, []))))
val () = print (Int.toString (rounds (10000, 0)) ^ "\n")
