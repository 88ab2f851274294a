(* Recursion that is polymorphic in regions, and a function that is polymorphic in effects. *)
letrec count(n) = if n = 0 then 0 else count(n - 1) + n
in letrec twice(f) = λx. f (f x) in twice count 3 end end
