(* max-rss-mib: 32 *)
(* Power iteration, with a fresh vector in every round. *)
fun say n = print (Int.toString n ^ "\n")

fun step v =
  let val n = Vector.length v
      val w = Vector.tabulate (n, fn i => Vector.sub (v, i) + 0.5 * Vector.sub (v, (i + 1) mod n))
      val top = Vector.foldl Real.max 0.0 w
  in Vector.map (fn x => x / top) w end

fun run (0, v) = v
  | run (n, v) = run (n - 1, step v)

val () = say (round (1000.0 * Vector.foldl op+ 0.0 (run (30000, Vector.tabulate (400, fn i => real (i + 1))))))
