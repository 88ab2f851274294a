(* References that become parameters keep the order of reads and writes, also around handlers. *)
exception Stop of int
fun say n = print (Int.toString n ^ "\n")
fun check n = if n > 5 then raise Stop n else n

fun underHandler () =
  let val (i, sum) = (ref 0, ref 0)
  in (while true do (i := !i + 1; sum := !sum + check (!i))) handle Stop n => sum := !sum * n;
     !sum + !i
  end

fun overflowing () =
  let val (x, rounds) = (ref 3, ref 0)
  in (while true do (x := !x * !x; rounds := !rounds + 1)) handle Overflow => ();
     !rounds
  end

fun swapping n =
  let val (a, b, i) = (ref 0, ref 1, ref n)
  in while !i > 0 do
       let val old = !a
       in a := !b; if !i mod 3 = 0 then b := old else b := old + !b; i := !i - 1 end;
     100 * !a + !b
  end

val () = app say [underHandler (), overflowing (), swapping 8, swapping 0]
