(* A running closure has finished with one of its captures. It will be called again, so that must stay. *)
val z = length (CommandLine.arguments ())
fun sum l = foldl op + 0 l
val junk = ref [[z]]
fun churn 0 = 0 | churn n = (junk := [List.tabulate (20, fn i => i + n)]; 1 + churn (n - 1))

fun make k =
  let val (early, late) = (List.tabulate (30, fn i => i * k), List.tabulate (5, fn i => i + k))
  in fn n => let val s = sum early in s + churn n + sum late end end

(* The same for a function that is called by name, and reads a record of its captures. *)
fun makeNamed k =
  let
    val (early, late) = (List.tabulate (30, fn i => i * k), List.tabulate (5, fn i => i + k))
    fun work 0 = (let val s = sum early in s + churn 9 + sum late end) | work n = 1 + work (n - 1)
  in [fn n => work (n * z) + 1, fn n => work (n * z) + 2] end

val table : (int -> int) list ref = ref []
fun fill 0 = () | fill k = (table := make k :: makeNamed k @ !table; fill (k - 1))
val () = fill (3 + z)
(* A closure that holds another of its type keeps them all from becoming constructors. *)
val () = table := (let val f = hd (!table) in fn n => f n + 1 end) :: !table
fun call (i, n) = if i = length (!table) then "\n" else Int.toString (List.nth (!table, i) n) ^ " " ^ call (i + 1, n)
val () = app (fn n => print (call (0, n))) [7, 8, 9]
