(* reject-line: 5 *)
(* reject-code: signature-mismatch *)
(* says: the declaration is curried *)
signature STACK = sig val push : int * int list -> int list end
structure Stack : STACK = struct fun push x xs = x :: xs end
