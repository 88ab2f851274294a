(* max-rss-mib: 32 *)
(* A string grows by concatenation in a fold. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun say n = print (Int.toString n ^ "\n")

val text = foldl (fn (i, text) => text ^ Int.toString i ^ ",") "" (upto (1, 12000))
val () = say (size text)
val () = say (size (foldr (fn (i, text) => Int.toString i ^ " " ^ text) "" (upto (1, 12000))))
