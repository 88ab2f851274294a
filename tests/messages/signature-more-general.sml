(* reject-line: 5 *)
(* reject-code: signature-mismatch *)
(* says: less general *)
signature MATH = sig val twice : 'a -> 'a end
structure Twice : MATH = struct fun twice x = x + x end
