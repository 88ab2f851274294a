(* max-rss-mib: 32 *)
(* A term is rewritten into a fresh one of the same size. *)
fun say n = print (Int.toString n ^ "\n")

datatype term = Leaf of string * int | Node of term list

fun build 0 = Leaf ("x", 1)
  | build n = Node [build (n - 1), build (n - 1)]

fun rewrite k (Leaf (name, n)) = Leaf ("v" ^ Int.toString (size name + k mod 7), (n + k) mod 101)
  | rewrite k (Node parts) = Node (rev (map (rewrite (k + 1)) parts))

fun weigh (Leaf (name, n)) = size name + n
  | weigh (Node parts) = foldl (fn (part, sum) => weigh part + sum) 0 parts

fun run (0, term) = term
  | run (n, term) = run (n - 1, rewrite n term)

val () = say (weigh (run (20000, build 6)))
