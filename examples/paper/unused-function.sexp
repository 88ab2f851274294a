(* Section 5.2. The 2 is never built, yet its region has to be bound somewhere. *)
(λf. 1) (λx. 2)
