(* max-rss-mib: 32 *)
(* The closure holds one field of a record. Giving `adder` both arguments at once must not make it hold the rest. *)
type job = {step : int, a : int, b : int, c : int, d : int, e : int, data : int list}

fun adder (job : job) = let val step = #step job in fn x => x + step end

val current : job list ref = ref []
val actions : (int -> int) list ref = ref [fn x => x]

fun run 0 = ()
  | run n =
      ( current := [{step = n, a = n, b = n, c = n, d = n, e = n, data = List.tabulate (10000, fn i => i)}]
      ; actions := map adder (!current) @ !actions
      ; run (n - 1) )

val () = run 1000
val start = adder (hd (!current)) (length (#data (hd (!current))))
val () = print (Int.toString (foldl (fn (action, x) => action x) start (!actions)) ^ "\n")
