(* One run reports the error in each declaration. *)
val unclosed = (1 + 2
val trailing = [1, 2,]
structure S = struct
  fun noElse x = if x then 1
  fun bare x :: xs = 2
  val operand = 1 + if true then 2 else 3
  fun noEnd x = let val y = 1 in y
  val arrow = case 1 of 0 => 1 | _ -> 2
end
fun fact 0 = 1 | fatc n = n
val negative = - 3
signature T = sig val x : int val y end
