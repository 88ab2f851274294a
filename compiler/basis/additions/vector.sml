structure Vector :
sig
  val toList : 'a vector -> 'a list
  val append : 'a vector * 'a -> 'a vector
  val prepend : 'a * 'a vector -> 'a vector
  val rev : 'a vector -> 'a vector
end =
struct
  open Vector

  fun toList v = foldr op :: [] v
  fun append (v, x) = concat [v, fromList [x]]
  fun prepend (x, v) = concat [fromList [x], v]
  fun rev v = tabulate (length v, fn i => sub (v, length v - 1 - i))
end
