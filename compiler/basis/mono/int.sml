local
  structure Family = MonoFamilyFn (type elem = int)
in
  structure IntVector = Family.Vector
  structure IntArray = Family.Array
  structure IntVectorSlice = Family.VectorSlice
  structure IntArraySlice = Family.ArraySlice
  structure Int64Vector = Family.Vector
  structure Int64Array = Family.Array
  structure Int64VectorSlice = Family.VectorSlice
  structure Int64ArraySlice = Family.ArraySlice
end
