(* Ranges remove only the checks that cannot fail, and division by a constant still rounds down. *)
val zero = length (CommandLine.arguments ()) div 100
fun show f = print ((Int.toString (f ()) handle e => exnName e) ^ "\n")
val most = valOf Int.maxInt
val least = valOf Int.minInt

fun next (i, n) = if i <= n then i + 1 else 0
fun previous (i, n) = if i >= n then i - 1 else 0
val () = show (fn () => next (most + zero, most))
val () = show (fn () => previous (least + zero, least))
val () = show (fn () => (most + zero) mod 8 * (most div 4))
val () = show (fn () => (ignore (most + zero + 1); 0))

val table = Array.tabulate (4, fn i => i * i)
fun sumFrom (i, step, sum) = if i < 4 then sumFrom (i + step, step, sum + Array.sub (table, i)) else sum
val () = show (fn () => sumFrom (0, 1, 0))
val () = show (fn () => sumFrom (2, ~1, 0))
val () = show (fn () => Array.sub (table, Int.rem (zero - 5, 4)))
val () = show (fn () => Array.sub (table, (zero - 5) mod 4))

fun divisions n = [n div 8, n mod 8, n div 7, n mod 7, Int.quot (n, 8), Int.rem (n, 8), n div ~8, n mod ~8]
val () = app (fn n => print (String.concatWith " " (map Int.toString (divisions (n + zero))) ^ "\n")) [~17, ~8, ~1, 0, 17]
