local
  structure Added = MonoAdditionsFn (type elem = real)
in
  structure RealVector = Added.Vector
  structure RealArray = Added.Array
end
