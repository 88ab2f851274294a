local
  structure Added = MonoAdditionsFn (type elem = word)
in
  structure WordVector = Added.Vector
  structure WordArray = Added.Array
end
