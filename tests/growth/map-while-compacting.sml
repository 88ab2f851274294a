(* max-rss-mib: 32 *)
(* Compactions come in the middle of `map`, while its result ends in a field that is not filled yet. *)
val rounds = 150
val trace : string list ref = ref []
fun relabel [] = []
  | relabel ((name, n) :: rest) =
      (trace := [name ^ "!", name]; (Int.toString ((n * 7 + size name) mod 9973), n + 1)) :: relabel rest
val table = ref (List.tabulate (15000, fn i => ("row", i)))
fun run 0 = () | run n = (table := relabel (!table); run (n - 1))
val () = run rounds
val () = print (hd (!trace) ^ " " ^ Int.toString (foldl (fn ((name, n), h) => (h * 31 + size name + n) mod 1000003) 0 (!table)) ^ "\n")
