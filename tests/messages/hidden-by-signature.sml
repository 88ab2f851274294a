(* reject-line: 6 *)
(* reject-code: unbound-name *)
(* says: does not export *)
structure Counter : sig val next : int -> int end =
struct fun step n = n + 1 fun next n = step n end
val two = Counter.step 1
