structure String :
sig
  val rev : string -> string
  val implodeRev : char list -> string
  val concatWithMap : string -> ('a -> string) -> 'a list -> string
end =
struct
  fun rev text = Build.vector (size text, fn i => Primitive.Raw.vectorSub (text, size text - 1 - i))
  val implodeRev = Build.vectorOfReversed
  fun concatWithMap separator f items = String.concatWith separator (map f items)
end
