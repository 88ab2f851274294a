(* max-rss-mib: 32 *)
(* An inner loop builds a list, and its exit hands that to the next round through a reference. *)
val next : (int * int list -> int) ref = ref (fn _ => 0)
fun round (0, l) = length l
  | round (n, l) =
      let fun build (0, made) = !next (n - 1, made) | build (k, made) = build (k - 1, if k = 2 then [k] else (hd l + k) mod 9 :: made)
      in build (4, []) end
val () = next := round
val () = print (Int.toString (round (4000000, [1])) ^ "\n")
