(* max-rss-mib: 32 *)
(* A datatype that is not regular has endlessly many instances, of which the program builds three. *)
val rounds = 3000000
datatype 'a nest = Empty | Level of 'a * ('a * 'a) nest
fun next (Level (a, Level ((b, c), Level (((d, _), (e, _)), _))), n) = Level ([n mod 101], Level ((a, b), Level (((c, d), (a, e)), Empty)))
  | next (_, n) = let val l = [n] in Level (l, Level ((l, l), Level (((l, l), (l, l)), Empty))) end
fun weigh (Level (a, Level ((b, c), _))) = hd a + hd b + hd c | weigh _ = 0
val state : int list nest ref = ref Empty
fun run (0, total) = total | run (n, total) = (state := next (!state, n); run (n - 1, (total + weigh (!state)) mod 1000003))
val () = print (Int.toString (run (rounds, 0)) ^ "\n")
