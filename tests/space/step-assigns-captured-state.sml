(* A local function that assigns the state is called from two places in the loop. *)
(* max-rss-mib: 32 *)
fun simulate rounds =
  let
    val state = ref (List.tabulate (20, fn i => i))
    val name = ref ""
    fun step k =
      ( state := List.map (fn x => (x * 3 + k) mod 1009) (List.rev (!state))
      ; if k mod 3 = 0 then name := Int.toString (hd (!state)) ^ "/" ^ Int.toString k else ()
      ; state := List.map (fn x => x + size (!name)) (!state) )
    val i = ref 0
  in
    while !i < rounds do (step (!i); if !i mod 2 = 0 then step 7 else (); i := !i + 1);
    foldl op+ (size (!name)) (!state)
  end
val () = print (Int.toString (simulate 200000) ^ "\n")
