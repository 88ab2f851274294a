(* A constructor is laid out as it was declared, whatever a signature says of its argument. *)
signature SHAPE = sig type payload datatype shape = Dot | Shape of payload val sample : payload end

functor Twice (S : SHAPE) =
  struct
    fun payloads shapes = List.mapPartial (fn S.Shape p => SOME p | S.Dot => NONE) shapes
    val both = payloads (S.Dot :: map S.Shape [S.sample, S.sample])
    datatype held = Held of S.payload
    fun release (Held p) = p
  end

structure T = Twice (type payload = int * string
                     datatype shape = Shape of int * string | Dot
                     val sample = (1, "one"))

val () = app (fn (n, s) => print (Int.toString n ^ s ^ "\n")) (T.release (T.Held (2, "two")) :: T.both)
