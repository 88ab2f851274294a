(* Section 4.3 and Fig. 2. Each recursive call has regions of its own for argument and result. *)
letrec fib(x) = if x = 0 then 1
                else if x = 1 then 1
                else fib(x - 2) + fib(x - 1)
in fib(15) end
