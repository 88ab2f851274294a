(* Sections 1 and 4.2. The closure keeps the pair, but never reads the 3, so the region of the 3
   is freed before the closure is called. *)
(let x = (2, 3) in λy. (#1 x, y) end) 5
