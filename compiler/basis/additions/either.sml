signature EITHER =
sig
  datatype ('left, 'right) either = INL of 'left | INR of 'right

  val isLeft : ('left, 'right) either -> bool
  val isRight : ('left, 'right) either -> bool
  val asLeft : ('left, 'right) either -> 'left option
  val asRight : ('left, 'right) either -> 'right option
  val map : ('a -> 'c) * ('b -> 'd) -> ('a, 'b) either -> ('c, 'd) either
  val mapLeft : ('a -> 'c) -> ('a, 'b) either -> ('c, 'b) either
  val mapRight : ('b -> 'd) -> ('a, 'b) either -> ('a, 'd) either
  val app : ('left -> unit) * ('right -> unit) -> ('left, 'right) either -> unit
  val appLeft : ('left -> unit) -> ('left, 'right) either -> unit
  val appRight : ('right -> unit) -> ('left, 'right) either -> unit
  val fold : ('left * 'b -> 'b) * ('right * 'b -> 'b) -> 'b -> ('left, 'right) either -> 'b
  val proj : ('a, 'a) either -> 'a
  val partition : ('left, 'right) either list -> 'left list * 'right list
end

structure Either : EITHER =
struct
  datatype ('left, 'right) either = INL of 'left | INR of 'right

  fun either (left, _) (INL x) = left x
    | either (_, right) (INR y) = right y

  fun asLeft sum = either (SOME, fn _ => NONE) sum
  fun asRight sum = either (fn _ => NONE, SOME) sum
  fun isLeft sum = isSome (asLeft sum)
  fun isRight sum = isSome (asRight sum)
  fun map (left, right) = either (INL o left, INR o right)
  fun mapLeft f = either (INL o f, INR)
  fun mapRight f = either (INL, INR o f)
  val app = either
  fun appLeft f = either (f, ignore)
  fun appRight f = either (ignore, f)
  fun fold (left, right) init = either (fn x => left (x, init), fn y => right (y, init))
  fun proj sum = either (fn x => x, fn y => y) sum
  fun partition sums = (List.mapPartial asLeft sums, List.mapPartial asRight sums)
end
