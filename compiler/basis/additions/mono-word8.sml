local
  structure Added = MonoAdditionsFn (type elem = Word8.word)
in
  structure Word8Vector = Added.Vector
  structure Word8Array = Added.Array
end
