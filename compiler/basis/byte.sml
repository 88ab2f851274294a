signature BYTE =
sig
  val byteToChar : Word8.word -> char
  val charToByte : char -> Word8.word
  val bytesToString : Word8Vector.vector -> string
  val stringToBytes : string -> Word8Vector.vector
  val unpackStringVec : Word8VectorSlice.slice -> string
  val unpackString : Word8ArraySlice.slice -> string
  val packString : Word8Array.array * int * Substring.substring -> unit
end

structure Byte : BYTE =
struct
  structure Raw = Primitive.Raw

  val byteToChar = _prim "cast" : Word8.word -> char
  val charToByte = _prim "cast" : char -> Word8.word

  (* Bytes and characters have one representation, so they are copied in bulk. *)
  val vectorToChars = _prim "copy" : Word8.word vector * int * char array * int * int -> unit
  val arrayToChars = _prim "copy" : Word8.word array * int * char array * int * int -> unit
  val stringToArray = _prim "copy" : string * int * Word8.word array * int * int -> unit

  fun convert copy (source, from, n) =
    let val result = Raw.uncheckedNew n in copy (source, from, result, 0, n) : unit; Raw.freeze result end

  fun bytesToString bytes = convert vectorToChars (Build.whole bytes)
  fun stringToBytes text = convert stringToArray (Build.whole text)
  fun unpackStringVec slice = convert vectorToChars (Slice.base slice)
  fun unpackString slice = convert arrayToChars (Slice.base slice)

  fun packString (bytes, at, piece) =
    let val (text, from, n) = Slice.base piece
    in
      if Raw.inRange (at, n, Raw.arrayLength bytes) then stringToArray (text, from, bytes, at, n)
      else raise Subscript
    end
end
