(* reject-line: 4 *)
(* A functor's body relies on what its only argument happens to be. *)
functor Next (X : sig type t val zero : t end) =
  struct val one = X.zero + 1 end
structure N = Next (type t = int val zero = 0)
(* reject-code: type-mismatch *)
