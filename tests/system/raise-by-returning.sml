(* Exceptions that travel to a near handler by returns, mixed with those that the runtime unwinds. *)
(* max-rss-mib: 32 *)
exception Found of int * string and Half of real

(* Each level has a region of its own to free. *)
fun search (0, key) = if key mod 3 = 0 then raise Found (key, "third") else if key mod 3 = 1 then raise Half 0.5 else 1.0
  | search (depth, key) =
      let val scratch = List.tabulate (300, fn i => i + depth)
      in search (depth - 1, key) + real (length scratch) end

(* A tail call passes the exception on, and a closure's code hands it to the runtime. *)
fun relay key = if key < 0 then relay (~key) + 1.0 else search (3, key)
val indirect = ref (fn key => 0.0)
val () = indirect := (fn key => 1.0 + search (2, key))
fun overflowing key = if key mod 5 = 0 then real (key * valOf Int.maxInt) else relay key

fun attempt key =
  (if key mod 2 = 0 then overflowing key else !indirect key + relay key)
  handle Found (n, text) => real (n mod 7 + size text) | Half x => x
fun total (key, sum) = if key > 30000 then sum else total (key + 1, sum + (attempt key handle Overflow => 2.0))
val () = print (Real.fmt (StringCvt.FIX (SOME 1)) (total (1, 0.0)) ^ "\n")
