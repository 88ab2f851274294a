(* The functions that make the next state are held by a datatype with a parameter. *)
(* max-rss-mib: 32 *)
datatype 'a rule = Rule of string * ('a -> 'a option) | Stop
val rules = [Rule ("a", fn s => if size s > 30 then SOME (String.substring (s, 0, 5)) else NONE), Rule ("b", fn s => SOME (s ^ "xy")), Stop]
fun first ([], s) = s | first (Stop :: _, s) = s | first (Rule (_, f) :: r, s) = case f s of SOME t => t | NONE => first (r, s)
fun loop (0, s) = s | loop (n, s) = loop (n - 1, first (rules, s))
val () = print (loop (2000000, "a") ^ "\n")
