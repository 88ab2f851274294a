(* max-rss-mib: 32 *)
(* Cells that know their observers and are known by them, rewired in every round. *)
val rounds = 600000
datatype cell = Cell of {value : int ref, formula : (unit -> int) ref, observers : cell list ref}
val sheet = Vector.tabulate (64, fn i => Cell {value = ref i, formula = ref (fn () => i), observers = ref []})
fun value (Cell c) = !(#value c)
fun refresh (Cell {value, formula, ...}) = value := !formula ()
fun observe (Cell {observers, ...}, by) = observers := by :: List.take (!observers, Int.min (3, length (!observers)))
fun rewire n =
  let
    val target as Cell {formula, observers, ...} = Vector.sub (sheet, n mod 64)
    val inputs = map (fn k => Vector.sub (sheet, n * k mod 61)) [3, 5, 7]
  in
    formula := (fn () => foldl (fn (input, total) => (total * 3 + value input) mod 10007) (n mod 10) inputs);
    List.app (fn input => observe (input, target)) inputs;
    List.app refresh (target :: !observers)
  end
fun run 0 = () | run n = (rewire n; run (n - 1))
val () = run rounds
val () = print (Int.toString (Vector.foldl (fn (cell, total) => total + value cell) 0 sheet) ^ "\n")
