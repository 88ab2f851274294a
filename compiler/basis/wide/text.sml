structure WideText :> sig include TEXT sharing type Substring.substring = CharVectorSlice.slice end =
struct
  structure Family = MonoFamilyFn (type elem = int)

  structure Char = CodePoint
  structure String = CodePointString
  structure Substring = CodePointSubstring
  structure CharVector = Family.Vector
  structure CharArray = Family.Array
  structure CharVectorSlice = Family.VectorSlice
  structure CharArraySlice = Family.ArraySlice
end

structure WideChar = WideText.Char
structure WideString = WideText.String
structure WideSubstring = WideText.Substring
structure WideCharVector = WideText.CharVector
structure WideCharArray = WideText.CharArray
structure WideCharVectorSlice = WideText.CharVectorSlice
structure WideCharArraySlice = WideText.CharArraySlice

local
  structure Constants =
  struct
    (* The compiler writes each character of a constant as three bytes, the highest first. *)
    fun fromCodes bytes =
      let fun byte i = ord (String.sub (bytes, i))
      in
        WideCharVector.tabulate (size bytes div 3, fn i =>
          WideChar.chr (0x10000 * byte (3 * i) + 0x100 * byte (3 * i + 1) + byte (3 * i + 2)))
      end

    open WideString
  end
in
  _overload text WideChar
  _overload text Constants
end
