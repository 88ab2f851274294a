functor MonoAdditionsFn (type elem) =
struct
  structure Vector :
  sig
    val toList : elem vector -> elem list
    val append : elem vector * elem -> elem vector
    val prepend : elem * elem vector -> elem vector
  end = Vector

  structure Array :
  sig
    val toList : elem array -> elem list
    val fromVector : elem vector -> elem array
    val toVector : elem array -> elem vector
  end = Array
end
