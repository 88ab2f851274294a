(* A branch that only chooses between numbers becomes conditional moves. *)
val z = length (CommandLine.arguments ())
fun line l = print (String.concatWith " " (map Int.toString l) ^ "\n")
val xs = map (fn x => x + z) [3, ~7, 12, 0, 5, valOf Int.minInt + 1, 9]
val () = line [foldl Int.max 0 xs, foldl Int.min 0 xs]
val () = line (map (fn x => if x > 4 then 1 else 0) xs)
val () = line (map (fn x => if real x < 0.5 then 10 else 20) xs)
val () = line [if Real.fromInt z / 0.0 < 1.0 then 1 else 2, if Real.== (Real.fromInt z / 0.0, 0.0) then 1 else 2]
val () = line (map Int32.toInt [foldl Int32.max ~9 (map Int32.fromInt [~3 + z, ~1, ~20]), foldl Int32.min 0 [Int32.fromInt (z - 2)]])

(* Two values at once, in a loop. *)
fun root (n, low, high) =
  if high - low <= 1 then low
  else let val mid = (low + high) div 2 in if mid * mid <= n then root (n, mid, high) else root (n, low, mid) end
val () = line (map (fn n => root (n + z, 0, 2000)) [0, 15, 16, 1000000])

(* A choice between pointers. *)
fun longest (0, best) = best
  | longest (n, best) = let val s = Int.toString (n * n mod 1009) in longest (n - 1, if size s > size best then s else best) end
val () = print (longest (500 + z, "") ^ "\n")
