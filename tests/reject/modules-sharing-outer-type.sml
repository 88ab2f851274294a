(* reject-line: 5 *)
(* A sharing constraint names a type that its own signature does not bind. *)
signature OUTER =
  sig type t
      structure Inner : sig type u type v = t sharing type u = v end
  end
(* reject-code: invalid-sharing *)
