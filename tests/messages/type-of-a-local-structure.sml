(* reject-line: 6 *)
(* reject-code: type-mismatch *)
(* says: `Public\.t` *)
local structure Private = struct datatype t = T end
in structure Public = Private end
val n : int = Public.T
