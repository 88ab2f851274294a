(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `val rec` *)
val fact = fn n => if n = 0 then 1 else n * fact (n - 1)
