(* max-rss-mib: 32 *)
(* A queue whose dead links point to the live ones: one stale pointer would keep them all. *)
val rounds = 5000000
datatype 'a link = Nil | Link of 'a * 'a link ref
fun new () = {front = ref Nil, back = ref Nil}
fun put ({front, back}, x) =
  let val link = Link (x, ref Nil)
  in case !back of Nil => front := link | Link (_, next) => next := link; back := link end
fun take {front, back} =
  case !front of
    Nil => raise Empty
  | Link (x, next) => (front := !next; case !next of Nil => back := Nil | _ => (); x)
fun main () =
  let
    val queue = new ()
    val () = List.app (fn i => put (queue, (i, [i]))) (List.tabulate (100, fn i => i))
    fun run (0, total) = total
      | run (n, total) = let val (a, l) = take queue in put (queue, (hd l, [(a + n) mod 997])); run (n - 1, (total + a) mod 1000003) end
  in print (Int.toString (run (rounds, 0)) ^ "\n") end
val () = main ()
