(* One variable's list becomes the tail of the other's, and the loop returns both, into regions
   that live for different times. *)
fun sum [] = 0
  | sum (x :: rest) = x + sum rest

fun shift (0, start) = start
  | shift (rounds, start) =
      let val (count, newer, older) = (ref rounds, ref (rounds :: start), ref start)
      in while !count > 0 do
           let val rest = !older
           in count := !count - 1; older := [3, 11]; newer := !count :: rest end;
         print (Int.toString (sum (!older)) ^ "\n");
         rounds :: shift (rounds - 1, start) @ !newer
      end

val () = print (Int.toString (sum (shift (3, [5, 7]))) ^ "\n")
