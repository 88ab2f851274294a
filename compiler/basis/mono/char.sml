local
  structure Family = MonoFamilyFn (type elem = char)
in
  structure CharVector = Family.Vector
  structure CharArray = Family.Array
  structure CharVectorSlice = Family.VectorSlice
  structure CharArraySlice = Family.ArraySlice
end
