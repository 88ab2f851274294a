(* Section 2: each use of succ has its own regions. *)
letrec succ(x) = x + 1 in succ (succ 5) end
