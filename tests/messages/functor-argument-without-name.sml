(* reject-line: 6 *)
(* reject-code: signature-mismatch *)
(* says: `structure Key = \.\.\.` *)
functor SetFn (structure Key : sig type t end) = struct type set = Key.t list end
structure IntKey = struct type t = int end
structure IntSet = SetFn (IntKey)
