(* Section 2. A function that is polymorphic in regions puts each result where its caller says. *)
letrec succ(x) = x + 1 in succ (succ 5) end
