(* Raising and handling: backtracking, early exits with a payload, and handlers that stay idle. *)
exception DeadEnd

(* Pays an amount with each coin at most once, or raises DeadEnd. *)
fun pay (0, _) = []
  | pay (_, []) = raise DeadEnd
  | pay (amount, coin :: coins) =
      if coin > amount then pay (amount, coins)
      else coin :: pay (amount - coin, coins) handle DeadEnd => pay (amount, coins)

val coins = List.tabulate (16, fn i => 3 * (20 - i) * (20 - i))

fun coinsFor amount = length (pay (amount, coins)) handle DeadEnd => 0

fun firstMultiple (divisor, numbers) =
  let exception Found of int * int
  in
    foldl (fn (n, index) => if n mod divisor = 0 then raise Found (index, n) else index + 1) 0 numbers
    handle Found (index, n) => index + n
  end

fun safeRatio (table, i) =
  1000 div Vector.sub (table, i mod 70)
  handle Div => 1 | Subscript => 2

fun total (rounds, term) =
  let fun loop (i, sum) = if i > rounds then sum else loop (i + 1, (sum + term i) mod 1000003)
  in loop (1, 0) end

fun report (name, value) = print (name ^ " " ^ Int.toString value ^ "\n")

fun run () =
  let
    val numbers = List.tabulate (40, fn i => 100 + 7 * i)
    val table = Vector.tabulate (64, fn i => i mod 16)
  in
    report ("coins", total (1500, fn i => coinsFor (5 * i)));
    report ("multiples", total (2000000, fn i => firstMultiple (2 + i mod 30, numbers)));
    report ("ratios", total (10000000, fn i => safeRatio (table, i)))
  end

val () = run ()
