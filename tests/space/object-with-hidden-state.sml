(* The state is hidden behind a record of closures. *)
(* max-rss-mib: 32 *)
fun counter () = let val h = ref [0,0,0,0,0,0,0,0] in {add = fn x => h := map (fn y => (x + y) mod 100) (!h), get = fn () => hd (!h)} end
val c = counter ()
fun loop 0 = () | loop n = (#add c n; if #get c () > 50 then #add c 1 else (); loop (n - 1))
val () = loop 500000
val () = print (Int.toString (#get c ()) ^ "\n")
