structure ListPair :
sig
  val appi : (int * 'a * 'b -> unit) -> 'a list * 'b list -> unit
  val appiEq : (int * 'a * 'b -> unit) -> 'a list * 'b list -> unit
  val mapi : (int * 'a * 'b -> 'c) -> 'a list * 'b list -> 'c list
  val mapiEq : (int * 'a * 'b -> 'c) -> 'a list * 'b list -> 'c list
  val mapPartial : ('a * 'b -> 'c option) -> 'a list * 'b list -> 'c list
  val mapPartialEq : ('a * 'b -> 'c option) -> 'a list * 'b list -> 'c list
  val mapPartiali : (int * 'a * 'b -> 'c option) -> 'a list * 'b list -> 'c list
  val mapPartialiEq : (int * 'a * 'b -> 'c option) -> 'a list * 'b list -> 'c list
  val foldli : (int * 'a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldliEq : (int * 'a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldri : (int * 'a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val foldriEq : (int * 'a * 'b * 'c -> 'c) -> 'c -> 'a list * 'b list -> 'c
  val unzipMap : ('a -> 'b * 'c) -> 'a list -> 'b list * 'c list
  val unzipMapi : (int * 'a -> 'b * 'c) -> 'a list -> 'b list * 'c list
  val find : ('a * 'b -> bool) -> 'a list * 'b list -> ('a * 'b) option
  val findi : (int * 'a * 'b -> bool) -> 'a list * 'b list -> (int * 'a * 'b) option
end =
struct
  (* Gives each pair's `step` its index and a function for the pairs after it. If `exact`, the lists
     must end together. *)
  fun walk (exact, step, last) (left, right) =
    let
      fun loop (i, x :: xs, y :: ys) = step (i, x, y, fn () => loop (i + 1, xs, ys))
        | loop (_, [], []) = last
        | loop _ = if exact then raise ListPair.UnequalLengths else last
    in
      loop (0, left, right)
    end

  fun mapping exact f = walk (exact, fn (i, x, y, rest) => f (i, x, y) :: rest (), [])
  fun choosing exact f = walk (exact, fn (i, x, y, rest) => case f (i, x, y) of SOME z => z :: rest () | NONE => rest (), [])
  fun fromRight exact f init = walk (exact, fn (i, x, y, rest) => f (i, x, y, rest ()), init)
  fun fromLeft fold f init lists = #2 (fold (fn (x, y, (i, acc)) => (i + 1, f (i, x, y, acc))) (0, init) lists)
  fun unindexed f (_ : int, x, y) = f (x, y)

  fun foldli f = fromLeft ListPair.foldl f
  fun foldliEq f = fromLeft ListPair.foldlEq f
  fun foldri f = fromRight false f
  fun foldriEq f = fromRight true f
  fun appi f = foldli (fn (i, x, y, ()) => f (i, x, y)) ()
  fun appiEq f = foldliEq (fn (i, x, y, ()) => f (i, x, y)) ()
  fun mapi f = mapping false f
  fun mapiEq f = mapping true f
  fun mapPartiali f = choosing false f
  fun mapPartialiEq f = choosing true f
  fun mapPartial f = mapPartiali (unindexed f)
  fun mapPartialEq f = mapPartialiEq (unindexed f)
  fun findi test = walk (false, fn (i, x, y, rest) => if test (i, x, y) then SOME (i, x, y) else rest (), NONE)
  fun find test = walk (false, fn (_, x, y, rest) => if test (x, y) then SOME (x, y) else rest (), NONE)
  fun unzipMapi f list = ListPair.unzip (List.mapi f list)
  fun unzipMap f list = ListPair.unzip (map f list)
end
