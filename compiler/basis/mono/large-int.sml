local
  structure Family = MonoFamilyFn (type elem = LargeInt.int)
in
  structure LargeIntVector = Family.Vector
  structure LargeIntArray = Family.Array
  structure LargeIntVectorSlice = Family.VectorSlice
  structure LargeIntArraySlice = Family.ArraySlice
  structure IntInfVector = Family.Vector
  structure IntInfArray = Family.Array
  structure IntInfVectorSlice = Family.VectorSlice
  structure IntInfArraySlice = Family.ArraySlice
end
