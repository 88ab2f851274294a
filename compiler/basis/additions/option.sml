structure Option :
sig
  val isNone : 'a option -> bool
  val fold : ('a * 'b -> 'b) -> 'b -> 'a option -> 'b
end =
struct
  fun isNone option = not (isSome option)

  fun fold f init (SOME x) = f (x, init)
    | fold _ init NONE = init
end
