(* reject-line: 5 *)
(* reject-code: unbound-name *)
(* says: is a signature *)
signature STACK = sig val empty : int list end
open STACK
