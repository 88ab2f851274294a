(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: lacks the field `depth` *)
type box = {width : int, height : int, depth : int, label : string}
val crate : box = {width = 2, height = 3, label = "crate"}
