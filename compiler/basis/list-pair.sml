signature LIST_PAIR =
sig
  exception UnequalLengths

  val zip : 'a list * 'b list -> ('a * 'b) list
  val zipEq : 'a list * 'b list -> ('a * 'b) list
  val unzip : ('a * 'b) list -> 'a list * 'b list
  val app : ('a * 'b -> unit) -> 'a list * 'b list -> unit
  val appEq : ('a * 'b -> unit) -> 'a list * 'b list -> unit
  val map : ('a * 'b -> 'c) -> 'a list * 'b list -> 'c list
  val mapEq : ('a * 'b -> 'c) -> 'a list * 'b list -> 'c list
  val foldl : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldr : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldlEq : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldrEq : ('a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val all : ('a * 'b -> bool) -> 'a list * 'b list -> bool
  val exists : ('a * 'b -> bool) -> 'a list * 'b list -> bool
  val allEq : ('a * 'b -> bool) -> 'a list * 'b list -> bool
end

structure ListPair : LIST_PAIR =
struct
  exception UnequalLengths

  (* Each traversal stops with the shorter list. If `exact`, the other must end there too. *)
  fun stop (_, [], []) = ()
    | stop (exact, _, _) = if exact then raise UnequalLengths else ()

  fun mapping exact f (left, right) =
    let
      fun loop (x :: xs, y :: ys) = f (x, y) :: loop (xs, ys)
        | loop (xs, ys) = (stop (exact, xs, ys); [])
    in
      loop (left, right)
    end

  fun foldingLeft exact f init (left, right) =
    let
      fun loop (x :: xs, y :: ys, acc) = loop (xs, ys, f (x, y, acc))
        | loop (xs, ys, acc) = (stop (exact, xs, ys); acc)
    in
      loop (left, right, init)
    end

  fun foldingRight exact f init (left, right) =
    let
      fun loop (x :: xs, y :: ys) = f (x, y, loop (xs, ys))
        | loop (xs, ys) = (stop (exact, xs, ys); init)
    in
      loop (left, right)
    end

  fun map f lists = mapping false f lists
  fun mapEq f lists = mapping true f lists
  fun zip lists = map (fn (x, y) => (x, y)) lists
  fun zipEq lists = mapEq (fn (x, y) => (x, y)) lists
  fun foldl f init lists = foldingLeft false f init lists
  fun foldlEq f init lists = foldingLeft true f init lists
  fun foldr f init lists = foldingRight false f init lists
  fun foldrEq f init lists = foldingRight true f init lists
  fun app f lists = foldl (fn (x, y, ()) => f (x, y)) () lists
  fun appEq f lists = foldlEq (fn (x, y, ()) => f (x, y)) () lists

  fun unzip [] = ([], [])
    | unzip ((x, y) :: rest) = let val (xs, ys) = unzip rest in (x :: xs, y :: ys) end

  fun exists test (left, right) =
    let
      fun loop (x :: xs, y :: ys) = test (x, y) orelse loop (xs, ys)
        | loop _ = false
    in
      loop (left, right)
    end

  fun all test lists = not (exists (fn pair => not (test pair)) lists)

  fun allEq test (left, right) =
    let
      fun loop (x :: xs, y :: ys) = test (x, y) andalso loop (xs, ys)
        | loop ([], []) = true
        | loop _ = false
    in
      loop (left, right)
    end
end
