(* max-rss-mib: 32 *)
(* A memo table inside a functor, with big numbers for values, that forgets everything now and then. *)
val rounds = 1500
functor Memo (val size : int) :> sig val fix : ((int -> IntInf.int) -> int -> IntInf.int) -> int -> IntInf.int val clear : unit -> unit end =
struct
  val table : (int * IntInf.int) list array ref = ref (Array.array (size, []))
  fun clear () = table := Array.array (size, [])
  fun fix f n =
    case List.find (fn (key, _) => key = n) (Array.sub (!table, n mod size)) of
      SOME (_, known) => known
    | NONE => let val result = f (fix f) n in Array.update (!table, n mod size, (n, result) :: Array.sub (!table, n mod size)); result end
end
structure Small = Memo (val size = 257)
fun tribonacci seed = Small.fix (fn self => fn n => if n < 3 then IntInf.fromInt seed else self (n - 1) + self (n - 2) + self (n - 3))
fun run (0, total) = total | run (n, total) = (Small.clear (); run (n - 1, (total + tribonacci n 900) mod 1000003))
val () = print (IntInf.toString (run (rounds, 0)) ^ "\n")
