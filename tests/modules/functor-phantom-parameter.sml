(* The parameter's type argument decides an overloaded constant, even when the argument ignores it. *)
functor Wrap (X : sig type 'a tagged val tag : 'a -> 'a tagged val keep : Word8.word tagged -> unit end) =
  struct
    val start = 0w255
    val () = X.keep (X.tag start)
    val wrapped = start + 0w1 = 0w0
  end

structure W = Wrap (type 'a tagged = unit fun tag _ = () fun keep () = ())
val () = print (Bool.toString W.wrapped ^ "\n")
