(* Copies of a function that differ only in the data that they name share one compilation. *)
functor Counter (val name : string) =
  struct
    val count = ref 0
    val table = Array.array (3, 0)
    fun walk 0 = name
      | walk n =
          ( count := !count + n
          ; Array.update (table, n mod 3, !count)
          ; walk (n - 1) ^ (if n = 1 then name else "") )
    fun show () = print (walk 3 ^ " " ^ Int.toString (!count + Array.sub (table, 1)) ^ "\n")
  end

structure A = Counter (val name = "a")
structure B = Counter (val name = "bb")
structure C = Counter (val name = "ccc")

val () = List.app (fn show => show ()) [A.show, B.show, A.show, C.show, A.show, B.show]
