(* max-rss-mib: 32 *)
(* Building a small result, with large temporaries for each element. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun score n = hash (rev (upto (n, n + 2000)))
val () = say (hash (map score (upto (1, 5000))))
val () = say (hash (List.tabulate (5000, score)))
val () = say (foldr (fn (n, h) => (h + score n) mod 1000003) 0 (upto (1, 5000)))
