(* max-rss-mib: 32 *)
(* A ring of exception values whose declarations, and so their payloads, are long gone. *)
val rounds = 600000
val ring = Array.array (64, Empty)
fun attempt n =
  let exception Failed of int list * string
  in (if n mod 3 > 0 then raise Failed (List.tabulate (20, fn i => i + n), Int.toString n) else n)
     handle e as Failed (l, s) => (Array.update (ring, n mod 64, e); hd l + size s)
  end
val log = ref [[0]]
fun run (0, total) = total
  | run (n, total) = (log := [List.tabulate (10, fn i => i + n), hd (!log)]; run (n - 1, (total + attempt n) mod 1000003))
val total = run (rounds, 0)
val () = print (Int.toString total ^ " " ^ exnName (Array.sub (ring, 5)) ^ " " ^ Int.toString (length (!log)) ^ "\n")
