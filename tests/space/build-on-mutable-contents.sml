(* max-rss-mib: 32 *)
(* Terms are built on rules that are kept in references inside other terms. *)
datatype term = Atom of int | Node of term list ref * term list

fun expand (Atom n, k) = Atom (n + k)
  | expand (Node (rules, args), k) = Node (rules, map (fn arg => expand (arg, k)) args @ !rules)

fun weigh (Atom n) = n
  | weigh (Node (_, args)) = foldl (fn (arg, sum) => weigh arg + sum) 1 args

fun build (_, 0) = Atom 1
  | build (rules, n) = Node (rules, [build (rules, n - 1), build (rules, n - 1)])

fun run (_, 0, h) = h
  | run (term, n, h) = run (term, n - 1, (h + weigh (expand (term, n))) mod 1000003)

fun main depth =
  let val rules = ref []
      val term = build (rules, depth)
  in rules := [Atom depth, build (ref [], 1)]; run (term, 30000, 0) end

val () = print (Int.toString (main 6) ^ "\n")
