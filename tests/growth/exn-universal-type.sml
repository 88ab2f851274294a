(* max-rss-mib: 32 *)
(* A property list whose keys are local exceptions: their payloads must last as long as the keys. *)
val rounds = 1500000
fun embed () : ('a -> exn) * (exn -> 'a option) =
  let exception Key of 'a in (Key, fn Key x => SOME x | _ => NONE) end
fun main () =
  let
    val (fromName, toName) : (string -> exn) * (exn -> string option) = embed ()
    val (fromPath, toPath) : (int list -> exn) * (exn -> int list option) = embed ()
    val properties = ref [fromName "start", fromPath []]
    fun get project = valOf (hd (List.filter isSome (map project (!properties))))
    fun step n =
      properties := [fromName (Int.toString (size (get toName) + n)), fromPath (n :: List.take (get toPath, Int.min (3, length (get toPath))))]
    fun run 0 = () | run n = (step n; run (n - 1))
  in run rounds; print (get toName ^ " " ^ String.concatWith "," (map Int.toString (get toPath)) ^ "\n") end
val () = main ()
