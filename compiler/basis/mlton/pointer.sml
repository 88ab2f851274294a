(* Addresses in C's memory. Nothing checks them. *)

signature MLTON_POINTER =
sig
  eqtype t

  val null : t
  val sizeofPointer : word
  val add : t * word -> t
  val sub : t * word -> t
  val diff : t * t -> word
  val compare : t * t -> order

  val getInt8 : t * int -> Int8.int
  val getInt16 : t * int -> Int16.int
  val getInt32 : t * int -> Int32.int
  val getInt64 : t * int -> Int64.int
  val getPointer : t * int -> t
  val getReal32 : t * int -> Real32.real
  val getReal64 : t * int -> Real64.real
  val getWord8 : t * int -> Word8.word
  val getWord16 : t * int -> Word16.word
  val getWord32 : t * int -> Word32.word
  val getWord64 : t * int -> Word64.word

  val setInt8 : t * int * Int8.int -> unit
  val setInt16 : t * int * Int16.int -> unit
  val setInt32 : t * int * Int32.int -> unit
  val setInt64 : t * int * Int64.int -> unit
  val setPointer : t * int * t -> unit
  val setReal32 : t * int * Real32.real -> unit
  val setReal64 : t * int * Real64.real -> unit
  val setWord8 : t * int * Word8.word -> unit
  val setWord16 : t * int * Word16.word -> unit
  val setWord32 : t * int * Word32.word -> unit
  val setWord64 : t * int * Word64.word -> unit
end

structure MLtonPointer :> MLTON_POINTER =
struct
  type t = Word64.word

  val null : t = 0w0
  val sizeofPointer = 0w8
  fun add (pointer : t, offset) = pointer + Word.toLargeX offset
  fun sub (pointer : t, offset) = pointer - Word.toLargeX offset
  fun diff (a : t, b) = Word.fromLarge (a - b)
  val compare = Word64.compare

  (* A format is a size in bytes, negated for a signed type, or this number. *)
  val float = 16

  fun address (format, pointer, index) = pointer + Word64.fromInt index * Word64.fromInt (if format = float then 4 else abs format)
  fun load (format, (pointer, index)) = (_import "c:rhoml_c_load" : t * int -> int) (address (format, pointer, index), format)

  fun store (format, toBits, (pointer, index, value)) =
    (_import "c:rhoml_c_store" : t * int * int -> unit) (address (format, pointer, index), format, toBits value)

  fun getInt8 place = (_prim "cast" : int -> Int8.int) (load (~1, place))
  fun getInt16 place = (_prim "cast" : int -> Int16.int) (load (~2, place))
  fun getInt32 place = (_prim "cast" : int -> Int32.int) (load (~4, place))
  fun getInt64 place = (_prim "cast" : int -> Int64.int) (load (~8, place))
  fun getPointer place = (_prim "cast" : int -> t) (load (8, place))
  fun getReal32 place = (_prim "real_from_bits" : int -> Real32.real) (load (float, place))
  fun getReal64 place = (_prim "real_from_bits" : int -> Real64.real) (load (8, place))
  fun getWord8 place = (_prim "cast" : int -> Word8.word) (load (1, place))
  fun getWord16 place = (_prim "cast" : int -> Word16.word) (load (2, place))
  fun getWord32 place = (_prim "cast" : int -> Word32.word) (load (4, place))
  fun getWord64 place = (_prim "cast" : int -> Word64.word) (load (8, place))

  fun setInt8 place = store (~1, _prim "cast" : Int8.int -> int, place)
  fun setInt16 place = store (~2, _prim "cast" : Int16.int -> int, place)
  fun setInt32 place = store (~4, _prim "cast" : Int32.int -> int, place)
  fun setInt64 place = store (~8, _prim "cast" : Int64.int -> int, place)
  fun setPointer place = store (8, _prim "cast" : t -> int, place)
  fun setReal32 place = store (float, _prim "real_to_bits" : Real32.real -> int, place)
  fun setReal64 place = store (8, _prim "real_to_bits" : Real64.real -> int, place)
  fun setWord8 place = store (1, _prim "cast" : Word8.word -> int, place)
  fun setWord16 place = store (2, _prim "cast" : Word16.word -> int, place)
  fun setWord32 place = store (4, _prim "cast" : Word32.word -> int, place)
  fun setWord64 place = store (8, _prim "cast" : Word64.word -> int, place)
end
