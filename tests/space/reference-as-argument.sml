(* The reference that holds the state is passed to the functions that assign it. *)
(* max-rss-mib: 32 *)
fun advance (state, k) =
  ( state := map (fn x => (x * 3 + k) mod 1009) (rev (!state))
  ; if hd (!state) > 500 then state := map (fn x => x + size (Int.toString x)) (!state) else () )
fun run rounds =
  let
    val (left, right) = (ref [1, 2, 3, 4, 5, 6, 7, 8], ref [8, 7, 6, 5, 4, 3, 2, 1])
    fun loop i = if i = rounds then () else (advance (left, i); advance (right, hd (!left)); loop (i + 1))
  in loop 0; foldl op+ 0 (!left @ !right) end
val () = print (Int.toString (run 300000) ^ "\n")
