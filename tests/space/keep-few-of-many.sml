(* max-rss-mib: 32 *)
(* Of the many lists that are built, only a few are kept. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun collect (0, kept) = kept
  | collect (n, kept) =
      let val xs = upto (n, n + 100)
      in collect (n - 1, if hash xs mod 1000 = 0 then hd xs :: kept else kept) end

val () = say (hash (collect (100000, [])))
