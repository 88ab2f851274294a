(* reject-line: 5 *)
(* reject-code: syntax-error *)
(* says: next clause *)
fun count [] = case 1 of 0 => 0 | _ => 1
  | count xs = length xs
