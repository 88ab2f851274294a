(* max-rss-mib: 32 *)
(* Actors that replace their own behaviour with each message. *)
val rounds = 2000000
datatype behaviour = Receive of string * int -> behaviour
val actors = Array.array (16, NONE : behaviour option)
val (inbox, outbox) = (ref [] : (int * (string * int)) list ref, ref [] : (int * (string * int)) list ref)
fun send message = outbox := message :: !outbox
fun relay (me, seen) =
  Receive (fn (word, n) =>
    (send ((me + n) mod 16, (if n mod 5 = 0 then Int.toString n else word, (n * 31 + length seen) mod 10007));
     relay (me, word :: List.take (seen, Int.min (2, length seen)))))
val () = Array.modifyi (fn (i, _) => SOME (relay (i, []))) actors
fun deliver 0 = ()
  | deliver n =
      case !inbox of
        [] => (inbox := rev (!outbox); outbox := []; deliver n)
      | (to, message) :: rest =>
          let val Receive f = valOf (Array.sub (actors, to))
          in inbox := rest; Array.update (actors, to, SOME (f message)); deliver (n - 1) end
val () = (List.app (fn i => send (i, ("hello", i + 1))) [0, 3, 9]; deliver rounds)
val () = List.app (fn (to, (word, n)) => print (Int.toString to ^ " " ^ word ^ " " ^ Int.toString n ^ "\n")) (!inbox @ !outbox)
