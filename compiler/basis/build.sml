(* Ways to make an array or a vector. Each leaves only its result in the caller's regions. *)
structure Build :
sig
  val array : int * (int -> 'a) -> 'a array
  val filled : int * 'a -> 'a array
  val vector : int * (int -> 'a) -> 'a vector
  val arrayOfList : 'a list -> 'a array
  val vectorOfReversed : 'a list -> 'a vector
  (* Joins the items with `separator` between them. `view` gives an item's vector, start and length. *)
  val join : ('item -> 'a vector * int * int) -> 'a vector * 'item list -> 'a vector
  val concat : ('item -> 'a vector * int * int) -> 'item list -> 'a vector
  val whole : 'a vector -> 'a vector * int * int
  (* Copies a vector into an array at an index, unchecked. *)
  val place : 'a vector * 'a array * int -> unit
  (* Joins what the function gives for each element of a vector, from a start and for a length. *)
  val translate : ('a -> 'b vector) -> 'a vector * int * int -> 'b vector
end =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  fun array (n, f) =
    let
      val result = Raw.new n
      fun loop i = if i < n then (Raw.update (result, i, f i); loop (Bits.add (i, 1))) else ()
    in
      loop 0;
      result
    end

  (* Past the first few elements, it doubles what is filled by copying in bulk. *)
  fun filled (n, x) =
    let
      val result = Raw.new n
      fun double done =
        let val count = if done < n - done then done else n - done
        in if count = 0 then () else (Raw.copyArray (result, 0, result, done, count); double (done + count)) end
      fun loop i =
        if i = n then () else if i = 64 then double i else (Raw.update (result, i, x); loop (Bits.add (i, 1)))
    in
      loop 0;
      result
    end

  fun vector (n, f) = Raw.freeze (array (n, f))

  fun count ([], n) = n
    | count (_ :: rest, n) = count (rest, Bits.add (n, 1))

  fun store (_, [], _, _) = ()
    | store (result, x :: rest, i, step) = (Raw.update (result, i, x); store (result, rest, Bits.add (i, step), step))

  fun arrayOfList list =
    let val result = Raw.new (count (list, 0)) in store (result, list, 0, 1); result end

  fun vectorOfReversed list =
    let
      val n = count (list, 0)
      val result = Raw.new n
    in
      store (result, list, n - 1, ~1);
      Raw.freeze result
    end

  fun total view (items, gap) =
    let
      fun loop ([], sum) = sum
        | loop (item :: rest, sum) =
            let val (_, _, n) = view item
            in if sum > Raw.capacity then raise Size else loop (rest, Bits.add (sum, Bits.add (n, gap))) end
    in
      loop (items, 0)
    end

  fun append ((source, from, n), result, at) = (Raw.copyVector (source, from, result, at, n); Bits.add (at, n))

  fun whole v = (v, 0, Raw.vectorLength v)

  fun concat view items =
    let
      val result = Raw.new (total view (items, 0))
      fun loop ([], _) = ()
        | loop (item :: rest, at) = loop (rest, append (view item, result, at))
    in
      loop (items, 0);
      Raw.freeze result
    end

  (* Most pieces are one element, for which a copy in bulk is slow. *)
  fun place (piece, buffer, used) =
    if Raw.vectorLength piece = 1 then Raw.update (buffer, used, Raw.vectorSub (piece, 0))
    else Raw.copyVector (piece, 0, buffer, used, Raw.vectorLength piece)

  (* Each piece is dropped once it is in the buffer, and so is each buffer once a larger one takes over. *)
  fun translate f (source, from, n) =
    let
      fun loop (i, buffer, used) =
        if i = n then Raw.subarray (buffer, 0, used)
        else
          let
            val piece = f (Raw.vectorSub (source, Bits.add (from, i)))
            val (next, total) = (Bits.add (i, 1), Bits.add (used, Raw.vectorLength piece))
          in
            if total <= Raw.arrayLength buffer then (place (piece, buffer, used); loop (next, buffer, total))
            else
              let val larger = Raw.new (total + total div 2)
              in Raw.copyArray (buffer, 0, larger, 0, used); place (piece, larger, used); loop (next, larger, total) end
          end
    in
      loop (0, Raw.uncheckedNew (Bits.add (n, 16)), 0)
    end

  fun join _ (_, []) = Raw.freeze (Raw.uncheckedNew 0)
    | join view (separator, items as first :: others) =
        let
          val gap = Raw.vectorLength separator
          val result = Raw.new (total view (items, gap) - gap)
          fun loop ([], _) = ()
            | loop (item :: rest, at) = loop (rest, append (view item, result, append (whole separator, result, at)))
        in
          loop (others, append (view first, result, 0));
          Raw.freeze result
        end
end
