(* max-rss-mib: 32 *)
(* A loop written with `bind`, whose every step makes closures and a new state. *)
val rounds = 2000000
datatype 'a action = Action of int list * ('a * int list -> int) -> int
fun run (Action f) = f
fun return x = Action (fn (state, k) => k (x, state))
fun bind (m, f) = Action (fn (state, k) => run m (state, fn (x, next) => run (f x) (next, k)))
val get = Action (fn (state, k) => k (state, state))
fun set state = Action (fn (_, k) => k ((), state))
val pending : int action ref = ref (return 0)
fun loop 0 = return 0
  | loop n =
      bind (get, fn state =>
      bind (set [(hd state + n) mod 1009, hd state], fn () => (pending := loop (n - 1); !pending)))
val () = print (Int.toString (run (loop rounds) ([1], fn (_, state) => foldl op+ 0 state)) ^ "\n")
