(* Section 5.2: the region of the 2 occurs in no effect that is run, yet must be bound. *)
(\f.1) (\x.2)
