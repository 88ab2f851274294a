(* Closures that are kept in data. Where one function alone can arrive it is called by name, and
   where several closures can, each must keep its own meaning. *)
datatype 'a set = Set of ('a * 'a -> bool) * 'a list | Closed

fun add (x, Set (less, items)) =
      let fun place [] = [x] | place (y :: rest) = if less (y, x) then y :: place rest else x :: y :: rest
      in Set (less, place items) end
  | add (_, Closed) = Closed
fun items (Set (_, items)) = items | items Closed = []

val comparisons = ref 0
fun weight n = if n < 10 then n else n mod 10 + weight (n div 10)
fun lighter (a, b) = (comparisons := !comparisons + 1; weight a < weight b)

fun show toString set = print (String.concatWith " " (map toString (items set)) ^ "\n")
val () = show Int.toString (foldl add (Set (lighter, [])) [19, 100, 42, 7, 88, 23])
val () = print (Int.toString (!comparisons) ^ "\n")

(* One declaration, but closures that differ. *)
fun nearest centre = Set (fn (a, b) => abs (a - centre) < abs (b - centre) + 0.0, [])
val () = app (fn centre => show Real.toString (foldl add (nearest centre) [1.5, 4.5, 9.5])) [0.0, 5.0, 10.0]

(* The second function arrives by way of an exception, an array and a vector. *)
exception Carry of char * char -> bool
val carried = (raise Carry (op >)) handle Carry less => less
val orders = Array.array (2, op < : char * char -> bool)
val () = Array.copyVec {src = Vector.tabulate (1, fn _ => carried), dst = orders, di = 1}
val () = Array.app (fn less => show str (foldl add (Set (less, [])) (explode "flow"))) orders
