(* reject-line: 4 *)
(* The constructors of lists may not be declared again. *)
datatype stack = Empty
exception nil
(* reject-code: reserved-name *)
