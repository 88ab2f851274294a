(* max-rss-mib: 32 *)
(* An accumulator that is handed in and started again after every batch. *)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun run (0, batch, h) = (h + hash batch) mod 1000003
  | run (n, batch, h) =
      if n mod 500 = 0 then run (n - 1, [], (h + hash batch) mod 1000003)
      else run (n - 1, n :: batch, h)

val () = say (run (10000000, [], 0))
