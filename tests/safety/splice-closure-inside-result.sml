(* A stream is built in a region of the loop, and leaves the loop as a part of a pair. Its closure makes
   that region invariant, and the pair is still to be built when the stream is taken. *)
datatype 'a stream = Done | More of 'a * (unit -> 'a stream)
exception Stop

val seen = ref 0
fun note n = seen := (!seen * 31 + n) mod 1000003

fun next (n, last) =
  if n <= 0 then last
  else
    (if n mod 2 = 0 then raise Stop else (note 1, More (Int.toString n ^ "t", fn () => Done)))
    handle Stop => next (n - 1, last)

fun show ((), More (s, rest)) = s ^ show ((), rest ())
  | show ((), Done) = "\n"

val () = print (show (next (4, ((), Done))))
val () = print (show (next (2, ((), More (Int.toString 5, fn () => Done)))))
