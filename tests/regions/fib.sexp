(* Figure 2. Without polymorphic recursion in regions, thousands of values would be live. *)
letrec fib(x) = if x = 0 then 1
                else if x = 1 then 1
                else fib(x - 2) + fib(x - 1)
in fib(15) end
