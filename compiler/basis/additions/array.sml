structure Array :
sig
  val toList : 'a array -> 'a list
  val fromVector : 'a vector -> 'a array
  val toVector : 'a array -> 'a vector
end =
struct
  structure Raw = Primitive.Raw

  fun toList a = Array.foldr op :: [] a
  fun fromVector v = Array.tabulate (Raw.vectorLength v, fn i => Raw.vectorSub (v, i))
  val toVector = Array.vector
end
