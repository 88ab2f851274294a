(* reject-line: 5 *)
(* A datatype over an abstract parameter lacks equality, whatever the argument is. *)
functor Box (type t) = struct datatype box = Box of t end
structure B = Box (type t = int)
val same = B.Box 1 = B.Box 1
(* reject-code: type-mismatch *)
