(* Section 12.1.3. The paper's cure for string1: the fold is specialised by hand, and returns
   its argument, so that the region of the partial string can be reused. *)
fun append (state as (_, [])) = state
  | append (result, x :: xs) = append (result ^ x, xs)

fun concat pieces = #1 (append ("", pieces))

fun blanks 0 = []
  | blanks n = " " :: blanks (n - 1)

val string2 = concat (blanks 100)

val () = print (Int.toString (size string2) ^ "\n")
