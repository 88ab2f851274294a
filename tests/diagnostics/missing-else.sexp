letrec f(x) = if x = 0 then 1 in f 3 end
