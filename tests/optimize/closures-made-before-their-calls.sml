(* Code that moves out of a closure's maker is still called there by name, before any closure is. *)
datatype 'a stream = Done | More of 'a * (unit -> 'a stream)
val count = ref 0
fun next () = (count := !count + 1; !count)

(* A helper that the closure and its maker both call. *)
val ones = (let fun from x = More (x, fn () => from 1) in from (next ()) end) handle _ => Done

(* A closure that captures a variable, and is called by name too. *)
val wrap =
  (let val piece = Int.toString (next ())
       fun go s = if size s > 5 then s else "(" ^ go (s ^ piece) ^ ")"
   in print (go "a" ^ "\n"); [go] end)
  handle _ => []

(* The same in a function, which the helper calls back. *)
fun tables 0 = []
  | tables n =
      let fun row k = if k = 0 then [length (tables (n - 1))] else k :: row (k - 1)
          fun twice l = if length l > 3 then l else 0 :: twice (l @ l)
      in if length (row n @ twice [n]) > 99 then [] else (fn l => twice (rev l)) :: tables (n - 1) end
val rows = tables 3

val base = next ()
fun show n = print (Int.toString (n + base) ^ "\n")
fun sum (More (x, rest), n) = if n = 0 then 0 else x + sum (rest (), n - 1)
  | sum (Done, _) = 0
val () = (show (sum (ones, 4)); show (sum (ones, 9)))
val () = app (fn f => print (f "b" ^ f "cc" ^ "\n")) wrap
val () = app (fn f => show (length (f [1, 2]))) rows
