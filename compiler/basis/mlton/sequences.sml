signature MLTON_ARRAY =
sig
  val unfoldi : int * 'b * (int * 'b -> 'a * 'b) -> 'a array * 'b
end

structure MLtonArray : MLTON_ARRAY =
struct
  fun unfoldi (length, start, step) =
    let
      val result = Primitive.Raw.new length
      fun fill (i, state) =
        if i = length then (result, state)
        else let val (element, next) = step (i, state) in Primitive.Raw.update (result, i, element); fill (i + 1, next) end
    in
      fill (0, start)
    end
end

signature MLTON_VECTOR =
sig
  val create : int -> {done : unit -> 'a vector, sub : int -> 'a, update : int * 'a -> unit}
  val unfoldi : int * 'b * (int * 'b -> 'a * 'b) -> 'a vector * 'b
end

structure MLtonVector : MLTON_VECTOR =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  fun unfoldi recipe = let val (elements, state) = MLtonArray.unfoldi recipe in (Raw.freeze elements, state) end

  fun create length =
    let
      val (elements, filled, isDone) = (Raw.new length, ref 0, ref false)
      fun sub i = if Bits.below (i, !filled) then Raw.arraySub (elements, i) else raise Subscript
      fun update (i, element) =
        if !isDone orelse not (Bits.atMost (i, !filled)) orelse i = length then raise Subscript
        else (Raw.update (elements, i, element); if i = !filled then filled := i + 1 else ())
      fun done () =
        if !isDone then raise Fail "MLton.Vector.create: done twice"
        else if !filled < length then raise Fail "MLton.Vector.create: some elements are not set"
        else (isDone := true; Raw.freeze elements)
    in
      {done = done, sub = sub, update = update}
    end
end

signature MLTON_MONO_ARRAY =
sig
  type t
  type elem

  val fromPoly : elem array -> t
  val toPoly : t -> elem array
end

signature MLTON_MONO_VECTOR =
sig
  type t
  type elem

  val fromPoly : elem vector -> t
  val toPoly : t -> elem vector
end

(* A monomorphic collection is the polymorphic one already. *)
functor MLtonMonoFn (type elem type t) =
struct
  type elem = elem
  type t = t

  fun fromPoly (collection : t) = collection
  val toPoly = fromPoly
end
