(* The function that makes the next state is chosen at run time. *)
(* max-rss-mib: 32 *)
fun double xs = map (fn x => 2 * x mod 1009) xs
fun shift k xs = map (fn x => x + k) (rev xs)
fun run (0, _, xs) = xs
  | run (n, f, xs) = run (n - 1, if n mod 3 = 0 then double else shift (n mod 5), f xs)
val () = print (Int.toString (foldl op+ 0 (run (400000, double, List.tabulate (20, fn i => i)))) ^ "\n")
