(* Functions taken from a table get fresh arguments and give fresh results. *)
(* max-rss-mib: 32 *)
val commands =
  [ ("upper", String.map Char.toUpper), ("twice", fn s => s ^ s)
  , ("mirror", fn s => implode (rev (explode s))) ]
fun lookup name = #2 (valOf (List.find (fn (key, _) => key = name) commands))
val names = Vector.fromList ["upper", "twice", "mirror"]
fun run (0, total) = total
  | run (n, total) = run (n - 1, total + size (lookup (Vector.sub (names, n mod 3)) ("line number " ^ Int.toString n)))
val () = print (Int.toString (run (1000000, 0)) ^ "\n")
