(* Three million frames, each with a live region: the stack grows in many steps. *)
fun descend 0 = 0
  | descend n =
      let val list = List.tabulate (n mod 3 + 1, fn i => i)
      in descend (n - 1) + length list end

val () = print (Int.toString (descend 3000000) ^ "\n")
