(* max-rss-mib: 32 *)
(* Each round passes a fresh closure and a fresh list to a function that calls one on the other. *)
fun pipe (x, f, 0) = f x | pipe (x, f, depth) = pipe (rev x, f, depth - 1)
fun orElse (NONE, f) = f () | orElse (SOME x, _) = x
fun count (n, total) =
  orElse (if n = 0 then SOME total else NONE,
          fn () => pipe ([n mod 7, 1], fn l => count (n - 1, (total + hd l) mod 1000003), n mod 3))
val () = print (Int.toString (count (5000000, 0)) ^ "\n")
