(* Closures that are called through a switch keep what they captured, wherever they were made. *)
val log = ref 0
fun tag s = "<" ^ s ^ ">"
fun run (fs, s) = foldl (fn (f, s) => f s) s fs
val early = run ([tag, fn s => (log := !log + 1; s ^ s)], "a")
val suffix = Int.toString (!log) ^ early
fun late s = s ^ suffix
fun repeat (n, piece) =
  let fun go s = if size s > n then s else "(" ^ go (s ^ piece) ^ ")" in go end
fun failing limit s = if size s > limit then raise Fail s else s
val all = List.tabulate (4, fn 0 => late | 1 => tag | 2 => repeat (20, suffix) | n => failing (20 * n))
val () = print (run (all, early) ^ "\n")
val () = print (run (all @ all @ all, "") handle Fail s => "too long: " ^ s ^ "\n")

(* A cycle of tail calls through a table takes no stack. *)
val table : (int * string -> string) array = Array.array (2, fn (_, s) => s)
fun next (0, s) = s | next (n, s) = Array.sub (table, n mod 2) (n - 1, s)
val () = Array.update (table, 0, fn (n, s) => next (n, s))
val () = Array.update (table, 1, fn (n, s) => next (n, if n = 0 then tag s else s))
val () = print (next (100000, "end") ^ "\n")
