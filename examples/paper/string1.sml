(* Section 12.1.3. A function that is passed as an argument is not polymorphic in regions, so by
   the paper's rules all the partial strings share a region, which takes quadratic space. *)
fun foldl f result [] = result
  | foldl f result (x :: xs) = foldl f (f (result, x)) xs

fun concat pieces = foldl (op ^) "" pieces

fun blanks 0 = []
  | blanks n = " " :: blanks (n - 1)

val string1 = concat (blanks 100)

val () = print (Int.toString (size string1) ^ "\n")
