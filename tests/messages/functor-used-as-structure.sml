(* reject-line: 5 *)
(* reject-code: unbound-name *)
(* says: is a functor *)
functor SetFn (type t) = struct val empty : t list = [] end
val none = SetFn.empty
