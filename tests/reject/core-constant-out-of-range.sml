(* reject-line: 4 *)
(* A constant does not fit the type that a later use gives it. *)
val largest : Word8.word = 0w255
val next = 0w256
val sum = largest + next
(* reject-code: constant-out-of-range *)
