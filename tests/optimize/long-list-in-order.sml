(* A long list of computed elements is built reversed, but its elements run from first to last. *)
val count = ref 0
fun t () = (count := !count + 1; (!count, "x"))
val xs =
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () :: t () ::
  [(100 * !count, "y")]
val () = print (Int.toString (foldl (fn ((n, s), h) => (h * 31 + n + size s) mod 1000003) 0 xs) ^ "\n")
