(* max-rss-mib: 32 *)
(* A stack in an array of pointers that doubles and halves, so large blocks die while they point to live values. *)
val rounds = 150
val (items, top) = (ref (Array.array (1, ("", 0))), ref 0)
fun resize n = items := Array.tabulate (n, fn i => if i < !top then Array.sub (!items, i) else ("", 0))
fun push x = (if !top = Array.length (!items) then resize (2 * !top) else (); Array.update (!items, !top, x); top := !top + 1)
fun pop () =
  (top := !top - 1;
   Array.sub (!items, !top) before (if !top > 0 andalso 4 * !top = Array.length (!items) then resize (2 * !top) else ()))
fun fill 0 = () | fill n = (push (Int.toString n, n); fill (n - 1))
fun drain total = if !top = 0 then total else let val (s, n) = pop () in drain ((total + size s * n) mod 1000003) end
fun run (0, total) = total | run (n, total) = (fill (30000 + n mod 7); run (n - 1, drain total))
val () = print (Int.toString (run (rounds, 0)) ^ "\n")
