(* Applications inside a functor's body: types are new each time, the argument's types show through,
   and a type that is left open is decided by each application. *)
functor Box (type t val show : t -> string) =
struct
  datatype box = Box of t
  type content = t
  fun describe (Box x) = "[" ^ show x ^ "]"
end

functor Cell () = struct val cell = ref [] end

functor Twice (type t val show : t -> string val sample : t) =
struct
  structure Inner = Box (type t = t val show = show)
  structure Outer = Box (type t = Inner.box val show = Inner.describe)
  val content : Outer.content = Inner.Box sample
  structure A = Cell ()
  structure B = Cell ()
  val () = (A.cell := [sample]; B.cell := ["b"])
  val text = Outer.describe (Outer.Box content) ^ show (hd (!A.cell)) ^ hd (!B.cell)
end

functor Both () =
struct
  structure I = Twice (type t = int val show = Int.toString val sample = 1)
  structure S = Twice (type t = string fun show s = s val sample = "s")
  val text = I.text ^ S.text ^ (case I.content of I.Inner.Box n => Int.toString (n + 1))
end

structure Result = Both ()
val () = print (Result.text ^ "\n")
