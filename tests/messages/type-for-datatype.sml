(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `datatype` *)
type colour = Red | Green
