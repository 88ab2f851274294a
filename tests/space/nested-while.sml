(* max-rss-mib: 32 *)
(* Two while loops, the inner one over a list that starts afresh in each outer round. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun say n = print (Int.toString n ^ "\n")

fun main () =
  let val i = ref 0
      val sum = ref 0
  in while !i < 30000 do
       let val todo = ref (upto (!i, !i + 300))
       in while not (null (!todo)) do (sum := (!sum + hd (!todo)) mod 1000003; todo := tl (!todo));
          i := !i + 1
       end;
     !sum
  end

val () = say (main ())
