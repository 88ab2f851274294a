(* max-rss-mib: 24 *)
(* The pairs of a list lie flat in its cells. Few are kept whole, so few may be built again. *)
val pairs = List.tabulate (1000, fn i => (i * 7919 mod 1009, i))

val byFirst : ((int * int) * string * int * int) list ref = ref []
val bySecond : ((int * int) * string * int * int) list ref = ref []

fun scan (_, []) = ()
  | scan (k, (pair as (a, b)) :: rest) =
      ( if a = k then byFirst := (pair, "first", k, k) :: !byFirst
        else if b = k then byFirst := (pair, "second", k, k) :: !byFirst
        else if a + b = k then bySecond := (pair, "sum", k, k) :: !bySecond
        else ()
      ; scan (k, rest) )

fun repeat k = if k = 6000 then () else (scan (k, pairs); repeat (k + 1))
val () = repeat 0

fun total entries = foldl (fn (((a, b), _, _, _), sum) => a + b + sum) 0 entries
val () = app (fn entries => print (Int.toString (length entries) ^ " " ^ Int.toString (total entries) ^ "\n"))
  [!byFirst, !bySecond]
