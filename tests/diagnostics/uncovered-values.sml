(* Each warning writes a value that is not covered as the program would have to. *)
fun record {name = "", size = 0w0, tag = _} = 0 | record {size = 0w1, ...} = 1
fun curried (SOME #"a") [] = 0 | curried NONE _ = 1 | curried _ (_ :: _) = 2
fun nested [] = 0 | nested ([] :: _) = 1 | nested [_] = 2
fun cell (ref true, "") = 0 | cell (ref false, _) = 1
fun binding list = let val [only] = list in only end
functor Twice () = struct fun once 0 = 0 | once 0 = 1 end
structure First = Twice ()
structure Second = Twice ()
