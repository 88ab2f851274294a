(* Each error shows both types, in the names that the program gave them. *)
type point = {x : real, y : real}
fun norm ({x, y} : point) = Math.sqrt (x * x + y * y)
val a = norm 3
val b = if a > 1.0 then "far" else 0
val c = lenght [1, 2]
