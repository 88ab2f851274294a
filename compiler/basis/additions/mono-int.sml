local
  structure Added = MonoAdditionsFn (type elem = int)
in
  structure IntVector = Added.Vector
  structure IntArray = Added.Array
end
