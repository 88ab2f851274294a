(* A clause that several paths of the decision tree reach still sees its own variables. *)
datatype t = A | B of int | C of int * t | D of {left : t, right : t}
fun f (A, A) = "both"
  | f (B 0, _) = "zero"
  | f (C (_, B 1), B 2) = "deep"
  | f (C (n, rest), B m) = Int.toString (n + m) ^ f (rest, A)
  | f (D {left = A, ...}, C (7, _)) = "seven"
  | f (D sides, other) = f (#right sides, other)
  | f (C pair, _) = Int.toString (#1 pair)
  | f (whole as B _, A) = f (A, whole)
  | f (_, B n) = "right " ^ Int.toString n
  | f _ = "other"
val () =
  app (fn pair => print (f pair ^ "\n"))
    [(A, A), (B 0, A), (C (3, B 1), B 2), (C (3, B 1), B 4), (C (3, A), B 2), (C (8, A), A),
     (D {left = A, right = B 0}, C (7, A)), (D {left = A, right = B 0}, C (6, A)),
     (D {left = B 1, right = A}, A), (B 5, A), (A, C (1, A))]

fun pairs (a, b) = case (a, b) of ([], _) => "nil" | (_, 0) => "zero" | both => Int.toString (hd (#1 both) + #2 both)
val () = print (pairs ([], 1) ^ " " ^ pairs ([1], 0) ^ " " ^ pairs ([2], 3) ^ "\n")
