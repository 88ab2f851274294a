signature MLTON_RANDOM =
sig
  val alphaNumChar : unit -> char
  val alphaNumString : int -> string
  val rand : unit -> word
  val seed : unit -> word option
  val srand : word -> unit
  val useed : unit -> word option
end

structure MLtonRandom : MLTON_RANDOM =
struct
  val state = ref (0w0 : Word64.word)
  fun srand seed = state := Word.toLarge seed

  (* SplitMix64, of Steele, Lea and Flood. *)
  fun rand () =
    let
      fun stir (bits, distance) = Word64.xorb (bits, Word64.>> (bits, distance))
      val () = state := !state + 0wx9E3779B97F4A7C15
    in
      Word.fromLarge (stir (stir (stir (!state, 0w30) * 0wxBF58476D1CE4E5B9, 0w27) * 0wx94D049BB133111EB, 0w31))
    end

  val alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
  fun alphaNumChar () = String.sub (alphabet, Word.toInt (rand () mod Word.fromInt (size alphabet)))
  fun alphaNumString length = Build.vector (length, fn _ => alphaNumChar ())

  fun fromSystem waits =
    if (_import "posix_random" : int -> int) waits < 0 then NONE else SOME (Word.fromInt (SystemCall.word 0))

  fun seed () = fromSystem 1
  fun useed () = fromSystem 0
end
