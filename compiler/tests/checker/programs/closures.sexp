(* Closures that outlive part of what they captured, made by a recursive function. *)
letrec adder(p) = if #1 p = 0 then λx. x + #2 p
                  else let next = adder(#1 p - 1, #2 p + 1) in λx. next (x + #1 p) end
in (adder (3, 10) 1, (let x = (2, 3) in λy. (#1 x, y) end) 5) end
