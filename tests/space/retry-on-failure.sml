(* max-rss-mib: 32 *)
(* Most rounds fail after building something, and the handler goes round again. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

exception Rejected
fun attempt n = let val xs = upto (n, n + 150) in if hash xs mod 10 <> 0 then raise Rejected else xs end

fun run (0, h) = h
  | run (n, h) =
      case SOME (attempt n) handle Rejected => NONE of
        SOME xs => run (n - 1, (h + hash xs) mod 1000003)
      | NONE => run (n - 1, h)

val () = say (run (80000, 0))
