(* The state is assigned under a handler, which sees the assignments made before the raise. *)
(* max-rss-mib: 32 *)
exception Odd of int
fun check n = if n mod 7 = 3 then raise Odd n else if n > 100 then check (n div 2) + 1 else n
fun run rounds =
  let
    val state = ref (List.tabulate (20, fn i => i))
    val i = ref 0
  in
    while !i < rounds do
      ( ( state := map (fn x => (x + !i) mod 1009) (!state)
        ; ignore (check (hd (!state)))
        ; state := rev (!state) )
        handle Odd n => state := map (fn x => x + n) (!state)
      ; i := !i + 1 );
    foldl op+ 0 (!state)
  end
val () = print (Int.toString (run 300000) ^ "\n")
