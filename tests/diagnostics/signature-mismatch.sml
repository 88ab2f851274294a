signature COUNTER = sig
  val next : int -> int
  val zero : int
end
structure Counter : COUNTER = struct
  fun next n = Int.toString (n + 1)
end
