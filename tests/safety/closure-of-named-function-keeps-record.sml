(* A closure of a local function outlives the declaration whose record of captures it points to. *)
fun make (a, b, c, d, e, f) =
  let fun show x = print (Int.toString (a + b + c + d + e + f + x) ^ "\n")
  in show 1; show end
val n = length (CommandLine.arguments ())
val show = make (n, n + 1, n + 2, n + 3, n + 4, n + 5)
val () = show 2
