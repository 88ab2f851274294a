(* reject-line: 5 *)
(* reject-code: unbound-name *)
(* says: `Stack` *)
structure Stack = struct val empty = [] end
val none = Stak.empty
