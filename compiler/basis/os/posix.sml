(* The one function of `Posix` that programs use to choose their exit status. *)

structure Posix :
sig
  structure Process :
  sig
    (* Ends the program at once: no exit action runs, and no stream is flushed. *)
    val exit : Word8.word -> 'a
  end
end =
struct
  structure Process =
  struct
    fun exit status = ((_import "terminate" : int -> unit) (Word8.toInt status); exit status)
  end
end
