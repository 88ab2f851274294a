(* Patterns in `val`: polymorphic, refutable, and at the top level. *)
datatype 'a box = Box of 'a * int
val (id, Box (empty, size)) = (fn x => x, Box ([], 3))
val twice :: _ = [fn f => fn x => f (f x)]
val first as second = fn (x, _) => x
val Box (name, count) = Box ("box", 2)
val () = print (id name ^ Int.toString (id size + length (1 :: empty) + length ("" :: empty) + count) ^ "\n")
val () = print (twice (fn s => s ^ "!") (Int.toString (twice (fn n => n * n) 3)) ^ "\n")
val () = print (first ("a", 1) ^ Int.toString (second (2, "b")) ^ "\n")

(* The pattern is tested even though its variable is polymorphic and never used. *)
val () = let val (unused, 1) = (fn x => x, 2) in print "matched\n" end handle Bind => print "Bind\n"

(* Another name for a function may be less general than the function. *)
fun pair x y = (x, y)
val withInt : int -> 'b -> int * 'b = pair
val again = withInt
val () = print (#2 (again 1 "one") ^ Bool.toString (#2 (again 2 true)) ^ "\n")

(* Fields are evaluated as written, also when the record is never built. *)
fun say s = (print s; s)
datatype r = R of {a : string, b : string}
val {a, b} = {b = say "1", a = say "2"}
val R {a = c, ...} = R {b = say "3", a = say "4"}
val () = print (a ^ b ^ c ^ "\n")
