(* reject-line: 6 *)
(* reject-code: type-mismatch *)
(* says: `where type` *)
signature KEY = sig type t val show : t -> string end
structure Key :> KEY = struct type t = int val show = Int.toString end
val text = Key.show 3
