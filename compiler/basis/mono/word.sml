local
  structure Family = MonoFamilyFn (type elem = word)
in
  structure WordVector = Family.Vector
  structure WordArray = Family.Array
  structure WordVectorSlice = Family.VectorSlice
  structure WordArraySlice = Family.ArraySlice
end
