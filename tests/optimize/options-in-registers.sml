(* Small constructors travel as a tag and fields, through results, loops and handlers. *)
datatype shape = Empty | Length of real | Pair of int * string | Name of string

fun classify 0 = Empty
  | classify n =
      case classify (n - 1) of
        Empty => Length (real n)
      | Length r => Pair (round r + n, "p")
      | Pair (k, s) => Name (s ^ Int.toString k)
      | Name s => if size s > 2 then Empty else Length (real (size s))

fun describe n =
  case classify n handle Div => Empty of
    Empty => "empty"
  | Length r => Int.toString (round r)
  | Pair (k, s) => s ^ "/" ^ Int.toString k
  | Name s => s

fun best ([], found) = found
  | best (x :: xs, NONE) = best (xs, SOME (x, 1))
  | best (x :: xs, found as SOME (y, n)) = best (xs, if x > y then SOME (x, n + 1) else found)

fun report xs = case best (xs, NONE) of NONE => "none" | SOME (x, n) => Int.toString (x * n)

val () = print (String.concatWith " " (List.tabulate (12, describe) @ map report [[], [3, 1, 4, 1, 5]]) ^ "\n")
