(* max-rss-mib: 32 *)
(* The chain returns a pair, and goes through a handler's arm and a record of closures. *)
datatype machine = Machine of {even : machine * int * string -> int * string, odd : machine * int * string -> int * string}
fun even (_, 0, word) = (0, word)
  | even (m as Machine {odd, ...}, n, word) =
      (if n mod 1000 = 0 then raise Div else (); raise Empty) handle _ => odd (m, n - 1, Int.toString (size word + n mod 10))
fun odd (_, 0, word) = (1, word)
  | odd (m as Machine {even, ...}, n, word) = let val copy = Machine {even = even, odd = odd} in even (copy, n - 1, word) end
val (parity, word) = even (Machine {even = even, odd = odd}, 5000001, "")
val () = print (Int.toString parity ^ " " ^ word ^ "\n")
