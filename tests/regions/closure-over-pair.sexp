(* Sections 1 and 4.2: the 3 is freed while the closure that points to its pair lives on. *)
(let x = (2, 3) in λy.(#1 x, y) end) 5
