(* Calls that allocate nothing: double, triple, nested and mutual recursion on integers. *)
fun fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)

fun takeuchi (x, y, z) =
  if y >= x then z
  else takeuchi (takeuchi (x - 1, y, z), takeuchi (y - 1, z, x), takeuchi (z - 1, x, y))

fun ackermann (0, n) = n + 1
  | ackermann (m, 0) = ackermann (m - 1, 1)
  | ackermann (m, n) = ackermann (m - 1, ackermann (m, n - 1))

(* Hofstadter's pair of sequences. *)
fun female 0 = 1
  | female n = n - male (female (n - 1))
and male 0 = 0
  | male n = n - female (male (n - 1))

fun report (name, value) = print (name ^ " " ^ Int.toString value ^ "\n")

fun run () =
  ( report ("fib", fib 38)
  ; report ("takeuchi", takeuchi (32, 22, 12))
  ; report ("ackermann", ackermann (3, 10))
  ; report ("female", female 170) )

val () = run ()
