local
  structure Added = MonoAdditionsFn (type elem = char)
in
  structure CharVector = Added.Vector
  structure CharArray = Added.Array
end
