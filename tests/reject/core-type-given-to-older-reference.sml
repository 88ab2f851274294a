(* reject-line: 5 *)
(* A reference is given a type that was declared after it. *)
val seen = ref []
datatype colour = Red
val () = seen := [Red]
(* reject-code: type-mismatch *)
