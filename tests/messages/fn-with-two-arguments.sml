(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `fn x => fn y => *)
val add = fn x y => x + y
