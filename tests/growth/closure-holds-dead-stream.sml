(* max-rss-mib: 32 *)
(* A running closure is live, but the head of the stream that it captured is not. *)
val rounds = 6000000
datatype stream = Cons of int * cell ref
and cell = Later of int | Now of stream
fun from n = Cons (n, ref (Later (n + 1)))
fun tail (Cons (_, cell)) = case !cell of Now s => s | Later n => let val s = from n in cell := Now s; s end
fun sum (0, _, total) = total
  | sum (n, s as Cons (x, _), total) = sum (n - 1, tail s, (total + x) mod 1000003)
val jobs : (unit -> unit) list ref = ref []
fun submit (name, s) = jobs := (fn () => let val total = sum (rounds, s, 0) in print (name ^ Int.toString total ^ "\n") end) :: !jobs
fun runAll () = case !jobs of [] => () | job :: rest => (jobs := rest; job (); runAll ())
val () = (submit ("first ", from 1); jobs := (fn () => print "between\n") :: !jobs; submit ("second ", from 7); runAll ())
