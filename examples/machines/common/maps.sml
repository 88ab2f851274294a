structure IntMap = OrdMap (struct type t = int val compare = Int.compare end)
structure StringMap = OrdMap (struct type t = string val compare = String.compare end)
