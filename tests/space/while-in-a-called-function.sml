(* A `while` loop transforms the state, and is called twice in another one, once under a handler. *)
(* max-rss-mib: 32 *)
fun relax (xs, k) = let val cur = ref xs val j = ref 0 in
  while !j < k do (cur := ListPair.map (fn (a, b) => (a + b + !j) mod 997) (!cur, tl (!cur) @ [hd (!cur)]); j := !j + 1); !cur end
fun main () = let val s = ref (List.tabulate (20, fn i => i)) val i = ref 0 in
  while !i < 100000 do (s := relax (!s, !i mod 3); (s := relax (!s, 100 div (!i mod 50) mod 3)) handle Div => (); i := !i + 1); hd (!s) end
val () = print (Int.toString (main ()) ^ "\n")
