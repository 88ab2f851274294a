structure WideCharArray2 :> MONO_ARRAY2 where type elem = WideChar.char where type vector = WideCharVector.vector =
struct
  structure Grid = MonoArray2Fn (type elem = WideChar.char)
  open Grid

  type vector = WideCharVector.vector
  fun row (array, i) = WideCharVector.fromList (Vector.foldr op :: [] (Grid.row (array, i)))
  fun column (array, j) = WideCharVector.fromList (Vector.foldr op :: [] (Grid.column (array, j)))
end
