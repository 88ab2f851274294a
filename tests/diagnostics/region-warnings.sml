fun thunks (0, done) = done
  | thunks (n, done) = let val s = Int.toString n in thunks (n - 1, (fn t => t ^ s) :: done) end
val count = let fun unused x = x + 1 in length (thunks (3, [])) end
