(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: did you mean `height` *)
type box = {width : int, height : int}
fun area (b : box) = #width b * #heigth b
