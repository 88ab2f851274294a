(* Input and output of bytes, in all three layers. *)

structure BinPrimIO =
  PrimIO (structure Vector = Word8Vector structure VectorSlice = Word8VectorSlice
          structure Array = Word8Array structure ArraySlice = Word8ArraySlice
          val someElem : Word8.word = 0w0 type pos = Position.int val compare = Position.compare)

signature BIN_IO =
sig
  include IMPERATIVE_IO
    where type StreamIO.vector = Word8Vector.vector where type StreamIO.elem = Word8.word
    where type StreamIO.reader = BinPrimIO.reader where type StreamIO.writer = BinPrimIO.writer
    where type StreamIO.pos = BinPrimIO.pos

  val openIn : string -> instream
  val openOut : string -> outstream
  val openAppend : string -> outstream
end

structure BinIO :> BIN_IO =
  FileIO (structure Parts =
          struct
            structure PrimIO = BinPrimIO
            structure Vector = Word8Vector
            structure VectorSlice = Word8VectorSlice
            structure Array = Word8Array
            structure ArraySlice = Word8ArraySlice
            val someElem : Word8.word = 0w0
          end
          fun isNewline _ = false)
