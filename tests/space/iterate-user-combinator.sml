(* max-rss-mib: 32 *)
(* The user's own iterate, on a record of a list and a string. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")

fun iterate f 0 x = x
  | iterate f n x = iterate f (n - 1) (f x)

fun step {name, marks} =
  {name = Int.toString (size name + hd marks) ^ "-of-many", marks = map (fn m => (m * 7 + 1) mod 997) marks}

val {name, marks} = iterate step 100000 {name = "first", marks = upto (1, 100)}
val () = say (size name + hash marks)
