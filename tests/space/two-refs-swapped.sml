(* max-rss-mib: 32 *)
(* Two local references take turns in holding the fresh array. *)
fun say n = print (Int.toString n ^ "\n")

fun diffuse rounds =
  let val now = ref (Array.tabulate (500, real))
      val previous = ref (Array.array (500, 0.0))
      val n = ref 0
  in while !n < rounds do
       let val next = Array.tabulate (500, fn i => (Array.sub (!now, (i + 1) mod 500) + Array.sub (!previous, i)) / 2.0)
       in previous := !now; now := next; n := !n + 1 end;
     Array.foldl op+ 0.0 (!now)
  end

val () = say (round (diffuse 30000))
