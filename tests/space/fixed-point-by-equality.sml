(* max-rss-mib: 32 *)
(* The loop compares the old state with the new, and returns one of them. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun fix f x = let val y = f x in if x = y then x else fix f y end
fun lower xs = map (fn x => if x > 0 then x - 1 else x) xs

val () = say (hash (fix lower (upto (39800, 40000))))
