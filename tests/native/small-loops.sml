(* Loops whose test is copied to their jumps: parameters that change places, and no rounds at all. *)
fun turn (0, a, b, c) = [a, b, c]
  | turn (n, a, b, c) = if n mod 3 = 0 then turn (n - 1, b, c, a) else turn (n - 1, b, a + 1, c)

fun risky n = if n mod 4 = 0 then raise Div else if n > 50 then 0 else 1 + risky (n + 4)
fun count (n, sum) = if n <= 0 then sum else count (n - 1, sum + risky n handle Div => sum + n)

(* Constant text of each short length is copied without a call. *)
fun frame s = s ^ "" ^ "a" ^ "bc" ^ "def" ^ "ghijk" ^ "lmnopqrs" ^ "tuvwxyz0123" ^ "456789ABCDEFGHIJ" ^ s

fun report n = print (frame (String.concatWith " " (map Int.toString (count (n, 0) :: turn (n, 1, 20, 300)))) ^ "\n")
val () = app report [0, 1, 2, 3, 17, 100]
