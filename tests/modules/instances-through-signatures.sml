(* A value keeps its meaning through signatures that make it less and less polymorphic. *)
structure Pairs =
  struct
    datatype 'a box = Box of 'a
    exception Stop of int
    fun swap (x, y) = (y, x)
    fun unbox (Box x) = x
  end

structure Half :>
  sig
    type 'a box
    val Box : 'a -> 'a box
    val Stop : int -> exn
    val swap : 'a * string -> string * 'a
    val unbox : 'a box -> 'a
  end = Pairs

structure Fixed :
  sig
    val Box : int * int -> (int * int) Half.box
    val swap : real * string -> string * real
  end = Half

val (name, size) = Fixed.swap (2.5, "size")
val (left, right) = Half.unbox (Fixed.Box (3, 4))
val () = print (name ^ " " ^ Real.toString size ^ " " ^ Int.toString (left * right) ^ "\n")
val () = (raise Half.Stop 7) handle Pairs.Stop n => print (Int.toString n ^ "\n")
