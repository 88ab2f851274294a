structure Vector :
sig
  val toList : 'a vector -> 'a list
  val append : 'a vector * 'a -> 'a vector
  val prepend : 'a * 'a vector -> 'a vector
end =
struct
  open Vector

  fun toList v = foldr op :: [] v
  fun append (v, x) = concat [v, fromList [x]]
  fun prepend (x, v) = concat [fromList [x], v]
end
