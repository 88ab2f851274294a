local
  structure Family = MonoFamilyFn (type elem = Word8.word)
in
  structure Word8Vector = Family.Vector
  structure Word8Array = Family.Array
  structure Word8VectorSlice = Family.VectorSlice
  structure Word8ArraySlice = Family.ArraySlice
end
