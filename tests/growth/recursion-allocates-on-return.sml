(* max-rss-mib: 32 *)
(* All the garbage is made on the way back from a deep recursion. *)
val rounds = 20000
val last = ref ""
fun unwind 0 = 0
  | unwind n =
      let val below = unwind (n - 1)
      in last := CharVector.tabulate (4000, fn i => chr (97 + (i + below) mod 26)); (below + ord (String.sub (!last, 7))) mod 1009 end
fun repeat (0, total) = total | repeat (n, total) = repeat (n - 1, total + unwind 20000)
val () = print (Int.toString (repeat (rounds div 20000, 0)) ^ " " ^ String.substring (!last, 0, 5) ^ "\n")
