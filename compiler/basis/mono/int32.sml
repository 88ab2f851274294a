local
  structure Family = MonoFamilyFn (type elem = Int32.int)
in
  structure Int32Vector = Family.Vector
  structure Int32Array = Family.Array
  structure Int32VectorSlice = Family.VectorSlice
  structure Int32ArraySlice = Family.ArraySlice
end
