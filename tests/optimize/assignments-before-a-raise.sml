(* A handler sees just the assignments that ran before the raise, whatever raised. *)
exception Stop of string
fun risky (n, depth) = if depth > 0 then 1 + risky (n, depth - 1) else if n mod 4 = 1 then raise Stop "call" else n
fun trace n =
  let
    val seen = ref ["start"]
    fun note s = seen := s :: !seen
  in
    ( note "a"
    ; ignore (risky (n, 2))
    ; note "b"
    ; (note "c"; ignore (100 div (n - 2)); note "d"; if n = 3 then raise Stop "here" else ()) handle Div => note "div"
    ; ignore (valOf Int.maxInt - 3 + n)
    ; note "e" )
    handle Stop s => note s | Overflow => note "overflow";
    String.concatWith " " (rev (!seen))
  end
val () = app (fn n => print (trace n ^ "\n")) [0, 1, 2, 3, 4]
