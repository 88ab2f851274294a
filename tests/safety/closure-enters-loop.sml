(* The closure reads its pair only through the formal region of a loop, which must keep the pair alive. *)
fun down (p : int * int) = if #1 p = 0 then #2 p else down (#1 p - 1, #2 p)
fun make n = let val p = (n, 7) in fn () => down p end
fun noise 0 = []
  | noise n = (n, n) :: noise (n - 1)
val closures = map make [3, 0, 5]
val () = print (Int.toString (length (noise 100)) ^ "\n")
val () = app (fn f => print (Int.toString (f ()) ^ "\n")) closures
