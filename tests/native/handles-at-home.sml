(* A function finds a region's handle in the program's data only if one such region exists at a time. *)
fun upto (i, n) = if i > n then [] else i :: upto (i + 1, n)
fun sum xs = foldl op + 0 xs
fun report n = print (Int.toString n ^ "\n")

(* Each level of the recursion has a region of its own, which a closure fills after the inner level has ended. *)
fun grow (xs, 0) = xs
  | grow (xs, n) = n + 1 :: grow (xs, n - 1)

fun level (depth, inner : int -> int) =
  let
    val cell = ref [depth]
    val adders = List.tabulate (3, fn n => fn () => cell := grow (!cell, 40 + n))
    val below = if depth = 0 then 0 else inner (depth - 1)
  in
    app (fn add => add ()) adders;
    ignore (inner 0 handle Div => 0);
    below + sum (!cell) + length (rev (!cell))
  end

val again : (int -> int) ref = ref (fn _ => raise Div)
fun enter 0 = 0
  | enter depth = level (depth, !again)
val () = again := enter
val () = report (enter 5)

(* Regions that follow each other share a home, and regions that overlap do not. *)
fun squares 0 = []
  | squares n = n * n :: squares (n - 1)
val () = report (sum (squares 100))
val () = report (sum (squares 200))

fun cubes 0 = []
  | cubes n = n * n * n :: cubes (n - 1)

fun overlapping n =
  let
    val kept = ref (cubes n)
    fun round 0 = ()
      | round k = (report (sum (cubes (k * n))); kept := cubes (n + k) @ !kept; round (k - 1))
  in
    round 2; sum (upto (1, 500)) + sum (!kept)
  end
val () = app (report o overlapping) [30, 60]
val () = report (overlapping 90)
