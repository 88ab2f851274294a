(* max-rss-mib: 32 *)
(* A cycle of tail calls, too large to copy for each of its entries, runs in constant space. *)
fun s0 (0, x) = x
  | s0 (n, x) =
      if x mod 3 = 0 then s1 (n - 1, (x + 1, "a"))
      else s5 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s1 (0, (x, _)) = x
  | s1 (n, (x, tag)) =
      if x mod 3 = 0 then s2 (n - 1, x + size tag)
      else s6 (n - 1, (x * 5 + size tag) mod 1013)
and s2 (0, x) = x
  | s2 (n, x) =
      if x mod 3 = 0 then s3 (n - 1, (x + 1, "a"))
      else s7 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s3 (0, (x, _)) = x
  | s3 (n, (x, tag)) =
      if x mod 3 = 0 then s4 (n - 1, x + size tag)
      else s8 (n - 1, (x * 5 + size tag) mod 1013)
and s4 (0, x) = x
  | s4 (n, x) =
      if x mod 3 = 0 then s5 (n - 1, (x + 1, "a"))
      else s9 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s5 (0, (x, _)) = x
  | s5 (n, (x, tag)) =
      if x mod 3 = 0 then s6 (n - 1, x + size tag)
      else s10 (n - 1, (x * 5 + size tag) mod 1013)
and s6 (0, x) = x
  | s6 (n, x) =
      if x mod 3 = 0 then s7 (n - 1, (x + 1, "a"))
      else s11 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s7 (0, (x, _)) = x
  | s7 (n, (x, tag)) =
      if x mod 3 = 0 then s8 (n - 1, x + size tag)
      else s0 (n - 1, (x * 5 + size tag) mod 1013)
and s8 (0, x) = x
  | s8 (n, x) =
      if x mod 3 = 0 then s9 (n - 1, (x + 1, "a"))
      else s1 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s9 (0, (x, _)) = x
  | s9 (n, (x, tag)) =
      if x mod 3 = 0 then s10 (n - 1, x + size tag)
      else s2 (n - 1, (x * 5 + size tag) mod 1013)
and s10 (0, x) = x
  | s10 (n, x) =
      if x mod 3 = 0 then s11 (n - 1, (x + 1, "a"))
      else s3 (n - 1, ((x * 7 + n) mod 1009, "bc"))
and s11 (0, (x, _)) = x
  | s11 (n, (x, tag)) =
      if x mod 3 = 0 then s0 (n - 1, x + size tag)
      else s4 (n - 1, (x * 5 + size tag) mod 1013)

val rounds = 3000000
val evens = map (fn f => f (rounds, 1)) [s0, s2, s4, s6, s8, s10]
val odds = map (fn f => f (rounds, (1, ""))) [s1, s3, s5, s7, s9, s11]
val () = print (String.concatWith " " (map Int.toString (evens @ odds)) ^ "\n")
