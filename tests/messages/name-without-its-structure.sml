(* reject-line: 5 *)
(* reject-code: unbound-name *)
(* says: `Stack\.push` *)
structure Stack = struct fun push (x, xs) = x :: xs end
val one = push (1, [])
