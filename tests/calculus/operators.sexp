(* Division rounds down, and each operator allocates one value besides its operands. *)
(* stats: values_allocated = 25 *)
((((0 - 7) div 2, (0 - 7) mod 2), (1 <> 2, 1 > 2)), (2 >= 2, λx. x))
