(* Word32 arithmetic keeps exactly 32 bits, whatever instructions compute it. *)
fun show w = print (Word32.toString w ^ "\n")
fun rotate (w, by) = Word32.orb (Word32.<< (w, by), Word32.>> (w, 0w32 - by))

fun mix (0, a, b) = (show a; show b)
  | mix (n, a : Word32.word, b) =
      let val c = rotate (a * 0wx9E3779B1 - b, 0w7)
          val d = Word32.xorb (Word32.notb c, Word32.>> (c + b, 0w31))
          val gone = Word32.orb (Word32.<< (c, 0w32), Word32.>> (c + d, 0w32))
      in mix (n - 1, d + gone + Word32.<< (c, 0w31), Word32.andb (Word32.~>> (c, 0w3), 0wxF0FFFFFF) + a) end

val () = mix (1000, 0wxFFFFFFFF, 0wx80000001)

(* A mask on a wide word must not cut the operands of a right shift. *)
fun wide (0, w) = print (Word.toString (Word.andb (w, 0wxFFFFFFFF)) ^ "\n")
  | wide (n, w) = wide (n - 1, Word.andb (Word.>> (w, 0w9), 0wxFFFFFFFF) * 0wx1FFFFFFF + Word.andb (0wxFFFFFFFF, w + w))

val () = wide (100, 0wx123456789ABCDEF)
