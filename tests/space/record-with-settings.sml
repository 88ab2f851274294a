(* max-rss-mib: 32 *)
(* The state record carries settings along unchanged, beside data that is rebuilt. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

type world = {weights : int list, title : string, cells : int list, time : int}

fun tick ({weights, title, cells, time} : world) : world =
  {weights = weights, title = title, time = time + 1,
   cells = ListPair.map (fn (c, w) => (c * w + time) mod 1009) (cells, weights)}

fun simulate (world : world) = if #time world = 60000 then world else simulate (tick world)

fun main n = simulate {weights = upto (2, n + 1), title = "run " ^ Int.toString n, cells = upto (1, n), time = 0}
val () = let val {cells, title, ...} = main 200 in say (hash cells + size title) end
