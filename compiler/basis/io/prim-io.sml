(* The lowest layer of input and output: readers and writers, which are records of operations. *)

signature PRIM_IO =
sig
  type elem
  type vector
  type vector_slice
  type array
  type array_slice
  eqtype pos
  val compare : pos * pos -> order

  datatype reader = RD of
    { name : string, chunkSize : int
    , readVec : (int -> vector) option, readArr : (array_slice -> int) option
    , readVecNB : (int -> vector option) option, readArrNB : (array_slice -> int option) option
    , block : (unit -> unit) option, canInput : (unit -> bool) option, avail : unit -> int option
    , getPos : (unit -> pos) option, setPos : (pos -> unit) option
    , endPos : (unit -> pos) option, verifyPos : (unit -> pos) option
    , close : unit -> unit, ioDesc : SystemCall.iodesc option }

  datatype writer = WR of
    { name : string, chunkSize : int
    , writeVec : (vector_slice -> int) option, writeArr : (array_slice -> int) option
    , writeVecNB : (vector_slice -> int option) option, writeArrNB : (array_slice -> int option) option
    , block : (unit -> unit) option, canOutput : (unit -> bool) option
    , getPos : (unit -> pos) option, setPos : (pos -> unit) option
    , endPos : (unit -> pos) option, verifyPos : (unit -> pos) option
    , close : unit -> unit, ioDesc : SystemCall.iodesc option }

  val openVector : vector -> reader
  val nullRd : unit -> reader
  val nullWr : unit -> writer
  val augmentReader : reader -> reader
  val augmentWriter : writer -> writer
end

functor PrimIO
  (structure Vector : MONO_VECTOR
   structure VectorSlice : MONO_VECTOR_SLICE where type elem = Vector.elem where type vector = Vector.vector
   structure Array : MONO_ARRAY where type elem = Vector.elem where type vector = Vector.vector
   structure ArraySlice : MONO_ARRAY_SLICE
     where type elem = Vector.elem where type vector = Vector.vector
     where type array = Array.array where type vector_slice = VectorSlice.slice
   val someElem : Vector.elem
   eqtype pos
   val compare : pos * pos -> order) : PRIM_IO =
struct
  type elem = Vector.elem
  type vector = Vector.vector
  type vector_slice = VectorSlice.slice
  type array = Array.array
  type array_slice = ArraySlice.slice
  type pos = pos
  val compare = compare

  datatype reader = RD of
    { name : string, chunkSize : int
    , readVec : (int -> vector) option, readArr : (array_slice -> int) option
    , readVecNB : (int -> vector option) option, readArrNB : (array_slice -> int option) option
    , block : (unit -> unit) option, canInput : (unit -> bool) option, avail : unit -> int option
    , getPos : (unit -> pos) option, setPos : (pos -> unit) option
    , endPos : (unit -> pos) option, verifyPos : (unit -> pos) option
    , close : unit -> unit, ioDesc : SystemCall.iodesc option }

  datatype writer = WR of
    { name : string, chunkSize : int
    , writeVec : (vector_slice -> int) option, writeArr : (array_slice -> int) option
    , writeVecNB : (vector_slice -> int option) option, writeArrNB : (array_slice -> int option) option
    , block : (unit -> unit) option, canOutput : (unit -> bool) option
    , getPos : (unit -> pos) option, setPos : (pos -> unit) option
    , endPos : (unit -> pos) option, verifyPos : (unit -> pos) option
    , close : unit -> unit, ioDesc : SystemCall.iodesc option }

  fun checkOpen (name, function, closed) = if !closed then SystemCall.failIo (name, function, IO.ClosedStream) else ()

  (* Copies a vector to the start of a slice, and returns its length. *)
  fun deliver slice elements =
    let val (array, start, _) = ArraySlice.base slice
    in Array.copyVec {src = elements, dst = array, di = start}; Vector.length elements end

  fun vectorReader (name, elements) =
    let
      val (next, closed) = (ref 0, ref false)
      fun check function = checkOpen (name, function, closed)
      fun left () = Vector.length elements - !next
      fun readVec wanted =
        let val count = (check "readVec"; if wanted < 0 then raise Size else Int.min (wanted, left ()))
        in VectorSlice.vector (VectorSlice.slice (elements, !next, SOME count)) before next := !next + count end
      fun readArr slice = deliver slice (readVec (ArraySlice.length slice))
    in
      RD { name = name, chunkSize = Int.max (1, Vector.length elements)
         , readVec = SOME readVec, readArr = SOME readArr
         , readVecNB = SOME (SOME o readVec), readArrNB = SOME (SOME o readArr)
         , block = SOME (fn () => check "block"), canInput = SOME (fn () => (check "canInput"; true))
         , avail = fn () => (check "avail"; SOME (left ()))
         , getPos = NONE, setPos = NONE, endPos = NONE, verifyPos = NONE
         , close = fn () => closed := true, ioDesc = NONE }
    end

  fun openVector elements = vectorReader ("<vector>", elements)
  fun nullRd () = vectorReader ("<null>", Vector.fromList [])

  fun nullWr () =
    let
      val closed = ref false
      fun check function = checkOpen ("<null>", function, closed)
      fun writeVec slice = (check "writeVec"; VectorSlice.length slice)
      fun writeArr slice = (check "writeArr"; ArraySlice.length slice)
    in
      WR { name = "<null>", chunkSize = 1
         , writeVec = SOME writeVec, writeArr = SOME writeArr
         , writeVecNB = SOME (SOME o writeVec), writeArrNB = SOME (SOME o writeArr)
         , block = SOME (fn () => check "block"), canOutput = SOME (fn () => (check "canOutput"; true))
         , getPos = NONE, setPos = NONE, endPos = NONE, verifyPos = NONE
         , close = fn () => closed := true, ioDesc = NONE }
    end

  (* An operation that is missing is made from its twin on arrays or vectors if there is one, and
     otherwise from an operation that blocks, or does not, together with `block` or its test. *)

  fun orDerive (SOME operation, _, _) = SOME operation
    | orDerive (NONE, twin, adapt) = Option.map adapt twin

  fun blocking (NONE, SOME attempt, SOME block) =
        let fun retry x = (block (); case attempt x of SOME result => result | NONE => retry x)
        in SOME retry end
    | blocking (operation, _, _) = operation

  fun nonblocking (NONE, SOME operation, SOME isReady) = SOME (fn x => if isReady () then SOME (operation x) else NONE)
    | nonblocking (attempt, _, _) = attempt

  fun augmentReader (RD r) =
    let
      fun buffer count = ArraySlice.full (Array.array (count, someElem))
      fun prefix slice count = ArraySlice.vector (ArraySlice.subslice (slice, 0, SOME count))
      val readVec = orDerive (#readVec r, #readArr r, fn read => fn count =>
        let val slice = buffer count in prefix slice (read slice) end)
      val readArr = orDerive (#readArr r, #readVec r, fn read => fn slice =>
        deliver slice (read (ArraySlice.length slice)))
      val readVecNB = orDerive (#readVecNB r, #readArrNB r, fn read => fn count =>
        let val slice = buffer count in Option.map (prefix slice) (read slice) end)
      val readArrNB = orDerive (#readArrNB r, #readVecNB r, fn read => fn slice =>
        Option.map (deliver slice) (read (ArraySlice.length slice)))
    in
      RD { name = #name r, chunkSize = #chunkSize r
         , readVec = blocking (readVec, readVecNB, #block r), readArr = blocking (readArr, readArrNB, #block r)
         , readVecNB = nonblocking (readVecNB, readVec, #canInput r)
         , readArrNB = nonblocking (readArrNB, readArr, #canInput r)
         , block = #block r, canInput = #canInput r, avail = #avail r
         , getPos = #getPos r, setPos = #setPos r, endPos = #endPos r, verifyPos = #verifyPos r
         , close = #close r, ioDesc = #ioDesc r }
    end

  fun augmentWriter (WR w) =
    let
      fun fromVector write slice =
        let val array = Array.array (VectorSlice.length slice, someElem)
        in ArraySlice.copyVec {src = slice, dst = array, di = 0}; write (ArraySlice.full array) end
      fun fromArray write slice = write (VectorSlice.full (ArraySlice.vector slice))
      val writeVec = orDerive (#writeVec w, #writeArr w, fromVector)
      val writeArr = orDerive (#writeArr w, #writeVec w, fromArray)
      val writeVecNB = orDerive (#writeVecNB w, #writeArrNB w, fromVector)
      val writeArrNB = orDerive (#writeArrNB w, #writeVecNB w, fromArray)
    in
      WR { name = #name w, chunkSize = #chunkSize w
         , writeVec = blocking (writeVec, writeVecNB, #block w), writeArr = blocking (writeArr, writeArrNB, #block w)
         , writeVecNB = nonblocking (writeVecNB, writeVec, #canOutput w)
         , writeArrNB = nonblocking (writeArrNB, writeArr, #canOutput w)
         , block = #block w, canOutput = #canOutput w
         , getPos = #getPos w, setPos = #setPos w, endPos = #endPos w, verifyPos = #verifyPos w
         , close = #close w, ioDesc = #ioDesc w }
    end
end
