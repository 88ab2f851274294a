(* Partial sums die as the recursion returns. *)
letrec sum(n) = if n = 0 then 0 else n + sum(n - 1) in sum 100 end
