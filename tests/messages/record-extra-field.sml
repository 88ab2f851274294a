(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: should not have the field `colour` *)
type box = {width : int, height : int, depth : int, label : string}
val crate : box = {width = 2, height = 3, depth = 4, label = "crate", colour = "red"}
