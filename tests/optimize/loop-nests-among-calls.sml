(* Nests of loops that become functions of their own: with results, with none, and with a raise. *)
fun upTo (n, f) = let fun loop i = if i < n then (f i; loop (i + 1)) else () in loop 0 end
fun sumTo (n, f) = let fun loop (i, sum) = if i < n then loop (i + 1, sum + f i) else sum in loop (0, 0) end

exception Negative of int

fun round n =
  let
    val cells = Array.array (n * n, 0)
    val () = upTo (n, fn i => upTo (n, fn j => Array.update (cells, i * n + j, 40 - i * j)))
    val () = print "filled\n"
    val sum = sumTo (n, fn i => sumTo (n, fn j => Array.sub (cells, j * n + i)))
    val () = print (Int.toString sum ^ "\n")
  in
    upTo (n, fn i => upTo (n, fn j => if Array.sub (cells, i * n + j) < 0 then raise Negative (i + j) else ()));
    print (Int.toString (sumTo (n, fn i => sumTo (n + 1, fn j => Array.sub (cells, i * n + j)))))
  end
  handle Negative place => print ("negative " ^ Int.toString place ^ "\n") | Subscript => print "beyond\n"

val () = app round [3, 7, 12]
