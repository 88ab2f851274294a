(* Local datatypes mention a type variable of the function around them, directly or through another. *)
fun 'a last (items : 'a list, default : 'a) =
  let
    datatype found = Nothing | Item of 'a
    datatype 'b counted = Counted of found * 'b
    val Counted (found, count) =
      foldl (fn (x, Counted (_, n)) => Counted (Item x, n + 1)) (Counted (Nothing, 0)) items
  in
    (case found of Item x => x | Nothing => default, count)
  end

val (word, words) = last (["a", "b"], "none")
val (number, _) = last ([], 0.5)
val () = print (word ^ Int.toString words ^ " " ^ Real.toString number ^ "\n")

val 'a unused = (fn (x : 'a) => x; ref 1) and same = fn (x : 'a) => x
val () = print (same "same " ^ Int.toString (same (!unused)) ^ "\n")
