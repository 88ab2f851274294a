(* A loop that transforms the state is called from two places in another loop. *)
(* max-rss-mib: 32 *)
fun smooth (0, xs) = xs
  | smooth (n, xs) =
      let
        val shifted = tl xs @ [hd xs]
        val sums = ListPair.map (fn (a, b) => (a + 2 * b + n) mod 1009) (xs, shifted)
      in smooth (n - 1, map (fn x => if x mod 2 = 0 then x div 2 else 3 * x + 1) sums) end
fun run (0, xs) = xs
  | run (n, xs) = if n mod 2 = 0 then run (n - 1, smooth (n mod 3, xs)) else run (n - 1, smooth (2, xs))
val () = print (Int.toString (foldl op+ 0 (run (200000, List.tabulate (20, fn i => i)))) ^ "\n")
