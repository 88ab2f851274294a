(* Realisations reach through abbreviations, nested functors and opaque results. *)
signature STACK = sig type item type items = item list type t val make : items -> t val top : t -> item end

functor Stack (type item) :> STACK where type item = item =
  struct type item = item type items = item list type t = items fun make xs = xs val top = hd end

functor Nested (type item) =
  struct
    structure Inner = Stack (type item = item)
    structure Outer = Stack (type item = Inner.t)
    fun roundTrip x = Inner.top (Outer.top (Outer.make [Inner.make [x]]))
  end

structure Ints = Nested (type item = int)
structure Texts = Nested (type item = string)
val () = print (Int.toString (Ints.roundTrip 20 + 1) ^ Texts.roundTrip "st" ^ "\n")
