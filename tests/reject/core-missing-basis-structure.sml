(* reject-line: 4 *)
(* A structure of another compiler's library is named. *)
val limit = 10
val () = PolyML.fullGC ()
(* reject-code: unsupported-structure *)
