(* max-rss-mib: 32 *)
(* A top-level stream that a function mentions is dead once that function has started on it. *)
val rounds = 4000000
datatype 'a stream = Cons of 'a * (unit -> 'a stream) ref
fun delay (x, next) =
  let val cell = ref next in cell := (fn () => let val s = next () in cell := (fn () => s); s end); Cons (x, cell) end
fun fibs (a, b) = delay (a, fn () => fibs (b, (a + b) mod 1000003))
val numbers = fibs (0, 1)
fun nth (Cons (x, _), 0) = x | nth (Cons (_, next), n) = nth (!next (), n - 1)
fun show n = print (Int.toString (nth (numbers, n)) ^ "\n")
val () = (show 10; show 20)
val () = show rounds
val () = print "done\n"
