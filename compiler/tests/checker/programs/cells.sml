(* References, a local exception with a payload, and equality at a type variable. *)
fun total [] = 0
  | total (x :: xs) = x + total xs

fun pushAll (_, 0) = 0
  | pushAll (stack, n) = (stack := n :: !stack; 1 + pushAll (stack, n - 1))

fun member (_, []) = false
  | member (x, y :: ys) = x = y orelse member (x, ys)

fun search n =
  let
    exception Found of int list
    val stack = ref []
    val count = pushAll (stack, n)
  in
    (if member ((count, 1), [(n, 0), (n, 1)]) then raise Found (!stack) else 0)
    handle Found xs => total xs
  end

fun renew (0, cell) = total (!cell)
  | renew (n, cell) = renew (n - 1, ref [n, total (!cell)])

val () = if search 4 + search 2 + renew (3, ref [1]) + renew (1, ref []) = 21 then () else raise Match
