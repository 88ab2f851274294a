datatype t = A of int | B of int | C of int * int | D of t | E

fun value t =
  case t of
    A x | B x | C (x, 0) | C (0, x) => x
  | C (x, y) => x * y
  | D (A x | (B x | D (A x))) => ~x
  | D _ | E => 0
do say (map (int o value) [A 1, B 2, C (3, 0), C (0, 4), C (5, 6), D (A 7), D (B 8), D (D (A 9)), D E, E])

(* The first alternative that matches binds the variables, and the body is evaluated once. *)
fun ordered ((x, y as 0) | (y, x)) scale = (scale * x, y)
do say (map (fn pair => int (#1 (ordered pair 10))) [(1, 0), (1, 2)])

val (A first | B first | C (first, _)) = C (11, 12)
val ((id, 0) | (id, _)) = (fn x => x, 1)
do say [int (id first), id "polymorphic"]

exception Left of string and Right of string
do say [(raise Right "right") handle Left text | Right text => text]

(* Multiplied out, this clause would have 2^24 rows. *)
fun small [0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1,
           0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1, 0|1] = "small"
  | small _ = "other"
do say [small (List.tabulate (24, fn i => i mod 2)), small (List.tabulate (24, fn i => i div 23 * 2))]
