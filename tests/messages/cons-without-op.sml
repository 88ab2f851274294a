(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: `op ::` *)
val reversed = foldl :: [] [1, 2, 3]
