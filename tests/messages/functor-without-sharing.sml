(* reject-line: 6 *)
(* reject-code: type-mismatch *)
(* says: `sharing type` *)
functor Compose (structure A : sig type t val make : int -> t end
                 structure B : sig type t val show : t -> string end) =
struct fun run n = B.show (A.make n) end
