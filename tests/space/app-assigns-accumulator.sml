(* Closures that assign a reference are passed to `app` and to a `for` of the program. *)
(* max-rss-mib: 32 *)
fun for (low, high) f = if low > high then () else (f low; for (low + 1, high) f)
val window = ref [1, 2, 3, 4, 5, 6, 7, 8]
fun push x = window := List.map (fn y => (x + y) mod 1000) (List.take (x :: !window, 8))
val () = for (1, 200000) (fn i => (app push [i, i + 1, i + 2]; push 0))
val () = print (Int.toString (foldl op+ 0 (!window)) ^ "\n")
