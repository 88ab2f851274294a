(* reject-line: 4 *)
(* An explicit type variable cannot be generalised over an expression that is not a value. *)
val fine : 'a list = []
val cell : 'a list ref = ref []
(* reject-code: value-restriction *)
