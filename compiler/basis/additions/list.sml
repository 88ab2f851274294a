structure List :
sig
  val unfoldl : ('b -> ('a * 'b) option) -> 'b -> 'a list
  val unfoldr : ('b -> ('a * 'b) option) -> 'b -> 'a list
  val reduce : ('a * 'a -> 'a) -> 'a -> 'a list -> 'a
  val appi : (int * 'a -> unit) -> 'a list -> unit
  val mapi : (int * 'a -> 'b) -> 'a list -> 'b list
  val mapPartiali : (int * 'a -> 'b option) -> 'a list -> 'b list
  val foldli : (int * 'a * 'b -> 'b) -> 'b -> 'a list -> 'b
  val foldri : (int * 'a * 'b -> 'b) -> 'b -> 'a list -> 'b
  val findi : (int * 'a -> bool) -> 'a list -> (int * 'a) option
  val revMap : ('a -> 'b) -> 'a list -> 'b list
  val revMapi : (int * 'a -> 'b) -> 'a list -> 'b list
  val revMapPartial : ('a -> 'b option) -> 'a list -> 'b list
  val revMapPartiali : (int * 'a -> 'b option) -> 'a list -> 'b list
  val concatMap : ('a -> 'b list) -> 'a list -> 'b list
  val concatMapi : (int * 'a -> 'b list) -> 'a list -> 'b list
  val foldMapl : ('b * 'c -> 'c) -> ('a -> 'b) -> 'c -> 'a list -> 'c
  val foldMapr : ('b * 'c -> 'c) -> ('a -> 'b) -> 'c -> 'a list -> 'c
  val splitAt : 'a list * int -> 'a list * 'a list
  val update : 'a list * int * 'a -> 'a list
  val sub : 'a list * int -> 'a
end =
struct
  open List

  fun unfoldl step seed =
    let fun loop seed = case step seed of SOME (x, next) => x :: loop next | NONE => [] in loop seed end

  fun unfoldr step seed =
    let fun loop (seed, done) = case step seed of SOME (x, next) => loop (next, x :: done) | NONE => done
    in loop (seed, []) end

  fun reduce _ identity [] = identity
    | reduce f _ (first :: rest) = foldl f first rest

  fun foldli f init list =
    let
      fun loop (_, [], acc) = acc
        | loop (i, x :: rest, acc) = loop (i + 1, rest, f (i, x, acc))
    in
      loop (0, list, init)
    end

  fun foldri f init list =
    let
      fun loop (_, []) = init
        | loop (i, x :: rest) = f (i, x, loop (i + 1, rest))
    in
      loop (0, list)
    end

  fun mapi f list =
    let
      fun loop (_, []) = []
        | loop (i, x :: rest) = f (i, x) :: loop (i + 1, rest)
    in
      loop (0, list)
    end

  fun mapPartiali f list =
    let
      fun loop (_, []) = []
        | loop (i, x :: rest) = case f (i, x) of SOME y => y :: loop (i + 1, rest) | NONE => loop (i + 1, rest)
    in
      loop (0, list)
    end

  fun concatMapi f list =
    let
      fun loop (_, []) = []
        | loop (i, x :: rest) = f (i, x) @ loop (i + 1, rest)
    in
      loop (0, list)
    end

  fun findi test list =
    let
      fun loop (_, []) = NONE
        | loop (i, x :: rest) = if test (i, x) then SOME (i, x) else loop (i + 1, rest)
    in
      loop (0, list)
    end

  fun appi f list = foldli (fn (i, x, ()) => f (i, x)) () list
  fun concatMap f list = concatMapi (fn (_, x) => f x) list
  fun revMapi f list = foldli (fn (i, x, done) => f (i, x) :: done) [] list
  fun revMap f list = foldl (fn (x, done) => f x :: done) [] list
  fun revMapPartiali f list = foldli (fn (i, x, done) => case f (i, x) of SOME y => y :: done | NONE => done) [] list
  fun revMapPartial f list = revMapPartiali (fn (_, x) => f x) list
  fun foldMapl combine f init list = foldl (fn (x, acc) => combine (f x, acc)) init list
  fun foldMapr combine f init list = foldr (fn (x, acc) => combine (f x, acc)) init list

  fun splitAt (list, n) = (take (list, n), drop (list, n))
  val sub = nth

  fun update ([], _, _) = raise Subscript
    | update (x :: rest, i, new) = if i = 0 then new :: rest else x :: update (rest, Primitive.Bits.sub (i, 1), new)
end
