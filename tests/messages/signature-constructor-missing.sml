(* reject-line: 5 *)
(* reject-code: signature-mismatch *)
(* says: `Blue` is specified, but not declared *)
signature COLOUR = sig datatype colour = Red | Green | Blue end
structure Colour : COLOUR = struct datatype colour = Red | Green end
