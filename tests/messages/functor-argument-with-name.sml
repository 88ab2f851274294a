(* reject-line: 6 *)
(* reject-code: signature-mismatch *)
(* says: leave out *)
functor SetFn (Key : sig type t end) = struct type set = Key.t list end
structure IntKey = struct type t = int end
structure IntSet = SetFn (structure Key = IntKey)
