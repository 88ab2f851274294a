(* reject-line: 5 *)
(* reject-code: signature-mismatch *)
(* says: `isempty` meant to be `isEmpty` *)
signature STACK = sig val isEmpty : int list -> bool end
structure Stack : STACK = struct fun isempty xs = null xs end
