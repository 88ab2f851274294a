(* max-rss-mib: 32 *)
(* A raise passes frames that hold chunks, large blocks and handlers for other exceptions. *)
exception Bottom of real
exception Other

fun descend 0 = raise Bottom 0.5
  | descend n =
      let
        val list = List.tabulate (40 * n, fn i => i)
        val array = Array.array (2000, n)
        val below = if n mod 3 = 0 then descend (n - 1) handle Other => 0 else descend (n - 1)
      in
        below + length list + Array.sub (array, below)
      end

fun rounds (0, total) = total
  | rounds (n, total) = rounds (n - 1, total + (real (descend 10) handle Bottom x => x))

val () = print (Real.toString (rounds (5001, 0.0)) ^ "\n")
