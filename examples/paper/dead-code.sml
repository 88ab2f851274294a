(* Section 12.3. The closures of f and g are stored but never read: `rhoml check -O0` says so. *)
val three =
  let
    fun f x = x + 1
    fun g x = f (f x)
  in
    (fn _ => 3) (fn () => g 5)
  end

val () = print (Int.toString three ^ "\n")
