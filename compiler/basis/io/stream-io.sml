(* The middle layer of input and output: functional input streams over readers, and buffered output
   streams over writers. *)

signature STREAM_IO =
sig
  type elem
  type vector
  type instream
  type outstream
  type out_pos
  type reader
  type writer
  type pos

  val input : instream -> vector * instream
  val input1 : instream -> (elem * instream) option
  val inputN : instream * int -> vector * instream
  val inputAll : instream -> vector * instream
  val canInput : instream * int -> int option
  val closeIn : instream -> unit
  val endOfStream : instream -> bool
  val mkInstream : reader * vector -> instream
  val getReader : instream -> reader * vector
  val filePosIn : instream -> pos

  val output : outstream * vector -> unit
  val output1 : outstream * elem -> unit
  val flushOut : outstream -> unit
  val closeOut : outstream -> unit
  val setBufferMode : outstream * IO.buffer_mode -> unit
  val getBufferMode : outstream -> IO.buffer_mode
  val mkOutstream : writer * IO.buffer_mode -> outstream
  val getWriter : outstream -> writer * IO.buffer_mode
  val getPosOut : outstream -> out_pos
  val setPosOut : out_pos -> outstream
  val filePosOut : out_pos -> pos
end

signature STREAM_IO_PARTS =
sig
  structure PrimIO : PRIM_IO
  structure Vector : MONO_VECTOR
  structure VectorSlice : MONO_VECTOR_SLICE
  structure Array : MONO_ARRAY
  structure ArraySlice : MONO_ARRAY_SLICE
  sharing type PrimIO.elem = Vector.elem = VectorSlice.elem = Array.elem = ArraySlice.elem
  sharing type PrimIO.vector = Vector.vector = VectorSlice.vector = Array.vector = ArraySlice.vector
  sharing type PrimIO.vector_slice = VectorSlice.slice = ArraySlice.vector_slice
  sharing type PrimIO.array = Array.array = ArraySlice.array
  sharing type PrimIO.array_slice = ArraySlice.slice
  val someElem : PrimIO.elem
end

(* `StreamIO` with what the text streams need besides. *)
functor LineStreamIO (include STREAM_IO_PARTS val isNewline : PrimIO.elem -> bool) :>
sig
  include STREAM_IO
  (* Up to and including a newline, or else up to an end of stream, which it passes only if it is at it. *)
  val inputThroughNewline : instream -> vector * instream
  (* How many elements lie between the start of the stream and here. *)
  val distance : instream -> int
  val outputSlice : outstream * PrimIO.vector_slice -> unit
end
where type elem = PrimIO.elem where type vector = PrimIO.vector where type pos = PrimIO.pos
where type reader = PrimIO.reader where type writer = PrimIO.writer =
struct
  structure Bits = Primitive.Bits

  type elem = PrimIO.elem
  type vector = PrimIO.vector
  type reader = PrimIO.reader
  type writer = PrimIO.writer
  type pos = PrimIO.pos

  (* Reports a failure of a reader or writer as `IO.Io`. *)
  fun guard (name, function) operation argument =
    operation argument handle cause => SystemCall.failIo (name, function, cause)

  fun required (_, _, SOME operation, _) = operation
    | required (name, function, NONE, cause) = SystemCall.failIo (name, function, cause)

  (* Input. What has been read is a chain of chunks, each the result of one read; an empty chunk is
     an end of stream. A stream is an index into a chunk. At the chunk's length, it stands before the
     next one, so the first chunk may be empty without being an end. *)

  datatype state = Active | Truncated | Closed
  type source = {original : reader, reader : reader, state : state ref}
  (* `start` counts the elements in earlier chunks. The details never change. They are behind a
     reference so that a scanner's loop carries three words, and not every field of the source. *)
  datatype link = Unread | Chunk of vector * details
  withtype details = {position : pos option, start : int, source : source, next : link ref} ref
  type instream = {elements : vector, details : details, index : int}

  fun source (s : instream) = #source (!(#details s))
  fun next (s : instream) = #next (!(#details s))
  fun operations s = let val PrimIO.RD r = #reader (source s) in r end
  fun isActive s = !(#state (source s)) = Active
  fun distance (s : instream) = #start (!(#details s)) + #index s
  fun nothing () = Vector.fromList []
  fun ahead (s : instream) = Bits.sub (Vector.length (#elements s), #index s)
  fun enter (elements, details) : instream = {elements = elements, details = details, index = 0}
  fun advance ({elements, details, index} : instream, count) : instream =
    {elements = elements, details = details, index = Bits.add (index, count)}

  fun mkInstream (reader, elements) =
    let val source = {original = reader, reader = PrimIO.augmentReader reader, state = ref Active}
    in enter (elements, ref {position = NONE, start = 0, source = source, next = ref Unread}) end

  (* Extends the chain at `s`, which is at its end, by `read`, unless that gives `NONE`. Neither this
     nor `following` uses `s` after a call, which lets a scanner's loop keep it in registers. *)
  fun extend (s, function, read) =
    let
      val ({name, chunkSize, getPos, ...}, link, start, source) = (operations s, next s, distance s, source s)
      val position = case getPos of SOME get => SOME (guard (name, function) get ()) | NONE => NONE
    in
      case guard (name, function) read (Int.max (1, chunkSize)) of
        (* The `Unread` moves to the new end, which shows the leak analysis that nothing is lost. *)
        SOME elements =>
          link := Chunk (elements, ref {position = position, start = start, source = source, next = ref (!link)})
      | NONE => ()
    end

  (* The chunk that follows that of `s`. It is `Unread` only if the stream has lost its reader. *)
  fun following (s, function) =
    let val link = next s
    in
      case !link of
        Chunk _ => ()
      | Unread =>
          if isActive s then
            let val {name, readVec, ...} = operations s
            in extend (s, function, SOME o required (name, function, readVec, IO.BlockingNotSupported)) end
          else ();
      !link
    end

  (* Takes from each chunk as much as `measure` says, given what is left of it and how much has been
     taken, until `measure` says that it is done or the stream ends. *)
  fun gather (start, function, measure, passesEnd) =
    let
      fun finish (slices, s) = (VectorSlice.concat (List.rev slices), s)
      fun loop (slices, s : instream) =
        if ahead s > 0 then
          let
            val left = VectorSlice.slice (#elements s, #index s, NONE)
            val {count, done} = measure (left, distance s - distance start)
            val taken = (VectorSlice.subslice (left, 0, SOME count) :: slices, advance (s, count))
          in
            if done then finish taken else loop taken
          end
        else
          case following (s, function) of
            Unread => finish (slices, s)
          | Chunk chunk =>
              if ahead (enter chunk) > 0 then loop (slices, enter chunk)
              else finish (slices, if passesEnd orelse List.null slices then enter chunk else s)
    in
      loop ([], start)
    end

  fun input s = gather (s, "input", fn (left, _) => {count = VectorSlice.length left, done = true}, true)
  fun inputAll s = gather (s, "inputAll", fn (left, _) => {count = VectorSlice.length left, done = false}, true)

  fun inputN (s, wanted) =
    let
      fun measure (left, taken) =
        let val count = Int.min (VectorSlice.length left, wanted - taken)
        in {count = count, done = taken + count = wanted} end
    in
      if wanted < 0 then raise Size else if wanted = 0 then (nothing (), s) else gather (s, "inputN", measure, true)
    end

  fun inputThroughNewline s =
    let
      fun measure (left, _) =
        case VectorSlice.findi (isNewline o #2) left of
          SOME (index, _) => {count = index + 1, done = true}
        | NONE => {count = VectorSlice.length left, done = false}
    in
      gather (s, "inputLine", measure, false)
    end

  (* This is kept small, so that it is inlined in a scanner's loop. *)
  fun input1 (s as {elements, index, ...} : instream) =
    if Bits.below (index, Vector.length elements) then SOME (Vector.sub (elements, index), advance (s, 1))
    else
      case following (s, "input1") of
        Chunk (chunk as (elements, _)) =>
          if Vector.length elements > 0 then SOME (Vector.sub (elements, 0), advance (enter chunk, 1)) else NONE
      | Unread => NONE

  fun endOfStream s =
    ahead s = 0 andalso (case following (s, "endOfStream") of Unread => true | Chunk chunk => ahead (enter chunk) = 0)

  fun canInput (s : instream, wanted) =
    let
      val {name, readVecNB, ...} = operations s
      (* `found` counts up to the end of the chunk of `s`. *)
      fun count (s, found) =
        if found > 0 andalso found >= wanted then SOME wanted
        else
          case !(next s) of
            Chunk chunk =>
              (case ahead (enter chunk) of 0 => SOME found | more => count (enter chunk, found + more))
          | Unread =>
              if found > 0 orelse not (isActive s) then SOME found
              else
                ( extend (s, "canInput", required (name, "canInput", readVecNB, IO.NonblockingNotSupported))
                ; case !(next s) of Unread => NONE | Chunk _ => count (s, found) )
    in
      if wanted < 0 then raise Size else count (s, ahead s)
    end

  fun closeIn s =
    let val ({name, close, ...}, state) = (operations s, #state (source s))
    in if !state = Closed then () else (state := Closed; guard (name, "closeIn") close ()) end

  fun checkActive (s, function) =
    if isActive s then () else SystemCall.failIo (#name (operations s), function, IO.ClosedStream)

  fun getReader s =
    let
      fun buffered (s : instream) =
        VectorSlice.slice (#elements s, #index s, NONE)
        :: (case !(next s) of Unread => [] | Chunk chunk => buffered (enter chunk))
    in
      checkActive (s, "getReader");
      #state (source s) := Truncated;
      (#original (source s), VectorSlice.concat (buffered s))
    end

  (* Positions are abstract, so one inside a chunk is found by reading up to it again. *)
  fun filePosIn (s : instream) =
    let
      val {name, readVec, getPos, setPos, ...} = operations s
      val (link, index) = if ahead s > 0 then (Chunk (#elements s, #details s), #index s) else (!(next s), 0)
      fun locate () =
        case (link, index, readVec, getPos, setPos) of
          (Unread, _, _, SOME get, _) => get ()
        | (Chunk (_, ref {position = SOME start, ...}), 0, _, _, _) => start
        | (Chunk (_, ref {position = SOME start, ...}), index, SOME read, SOME get, SOME set) =>
            let
              val current = get ()
              fun skip 0 = ()
                | skip count = case Vector.length (read count) of 0 => () | found => skip (count - found)
            in
              set start; skip index; get () before set current
            end
        | _ => raise IO.RandomAccessNotSupported
    in
      checkActive (s, "filePosIn");
      guard (name, "filePosIn") locate ()
    end

  (* Output. A writer sees only the stream's buffer and copies, never the caller's vector, which would
     otherwise have to live as long as the stream. *)

  type outstream =
    { original : writer, writer : writer, state : state ref, mode : IO.buffer_mode ref
    , buffer : Array.array, used : int ref }
  type out_pos = outstream * pos

  fun operations ({writer = PrimIO.WR w, ...} : outstream) = w

  fun checkActive (s : outstream, function) =
    if !(#state s) = Active then () else SystemCall.failIo (#name (operations s), function, IO.ClosedStream)

  fun writeAll (s, function, write, from, count) =
    let
      val name = #name (operations s)
      val write = required (name, function, write, IO.BlockingNotSupported)
      fun loop done = if done < count then loop (done + write (from done)) else ()
    in
      guard (name, function) loop 0
    end

  fun flush (s as {buffer, used, ...} : outstream, function) =
    case !used of
      0 => ()
    | count =>
        ( used := 0
        ; writeAll (s, function, #writeArr (operations s),
                    fn done => ArraySlice.slice (buffer, done, SOME (count - done)), count) )

  fun flushOut s = flush (s, "flushOut")

  fun outputSlice (s as {buffer, used, mode, ...} : outstream, slice) =
    let val count = VectorSlice.length slice
    in
      checkActive (s, "output");
      if !used + count > Array.length buffer then flush (s, "output") else ();
      if count > Array.length buffer then
        let val copy = VectorSlice.map (fn element => element) slice
        in writeAll (s, "output", #writeVec (operations s), fn done => VectorSlice.slice (copy, done, NONE), count) end
      else
        ( ArraySlice.copyVec {src = slice, dst = buffer, di = !used}
        ; used := !used + count
        ; if !mode = IO.NO_BUF orelse (!mode = IO.LINE_BUF andalso VectorSlice.exists isNewline slice)
          then flush (s, "output")
          else () )
    end

  fun output (s, elements) = outputSlice (s, VectorSlice.full elements)

  fun output1 (s as {state, mode, buffer, used, ...} : outstream, element) =
    if !state = Active andalso !mode = IO.BLOCK_BUF andalso !used < Array.length buffer
    then (Array.update (buffer, !used, element); used := !used + 1)
    else output (s, Vector.fromList [element])

  fun closeOut (s as {state, ...} : outstream) =
    let val {name, close, ...} = operations s
    in if !state = Closed then () else (flush (s, "closeOut"); state := Closed; guard (name, "closeOut") close ()) end

  fun getBufferMode (s : outstream) = !(#mode s)

  fun setBufferMode (s : outstream, mode) =
    (#mode s := mode; if mode = IO.NO_BUF then flush (s, "setBufferMode") else ())

  fun mkOutstream (writer as PrimIO.WR {chunkSize, ...}, mode) =
    let
      val s =
        { original = writer, writer = PrimIO.augmentWriter writer, state = ref Active, mode = ref mode
        , buffer = Array.array (Int.max (1, chunkSize), someElem), used = ref 0 }
    in
      OpenStreams.add {isOpen = fn () => !(#state s) = Active, flush = fn () => flushOut s, close = fn () => closeOut s};
      s
    end

  fun getWriter (s : outstream) =
    (checkActive (s, "getWriter"); flush (s, "getWriter"); #state s := Truncated; (#original s, getBufferMode s))

  fun seek (s, function, operation, argument) =
    let val name = #name (operations s)
    in
      checkActive (s, function);
      flush (s, function);
      guard (name, function) (required (name, function, operation, IO.RandomAccessNotSupported)) argument
    end

  fun getPosOut s = (s, seek (s, "getPosOut", #getPos (operations s), ()))
  fun setPosOut (s, position) = (seek (s, "setPosOut", #setPos (operations s), position); s)
  fun filePosOut ((_, position) : out_pos) = position
end

functor StreamIO (Parts : STREAM_IO_PARTS) : STREAM_IO = LineStreamIO (open Parts fun isNewline _ = false)
