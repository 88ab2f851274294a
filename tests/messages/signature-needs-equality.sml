(* reject-line: 5 *)
(* reject-code: signature-mismatch *)
(* says: equality type variable *)
signature SET = sig val member : 'a * 'a list -> bool end
structure Set : SET = struct fun member (x, xs) = List.exists (fn y => y = x) xs end
