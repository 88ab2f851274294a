(* max-rss-mib: 32 *)
(* Each of many frames holds one small value from among much garbage in the same region. *)
val rounds = 4000
val scratch : int list ref = ref []
fun dive 0 = 0
  | dive n =
      let
        val () = scratch := List.tabulate (2000, fn i => i + n)
        val () = scratch := [hd (!scratch)]
        val mine = !scratch
        val below = dive (n - 1)
      in (below + length mine + hd mine) mod 1000003 end
fun repeat (0, total) = total | repeat (n, total) = repeat (n - 1, (total + dive 4000) mod 1000003)
val () = print (Int.toString (repeat (rounds div 4000, 0)) ^ "\n")
