(* `print`, apart from `TextIO` so that a program that only prints loads little. It shares the
   runtime's buffer with `TextIO.stdOut`. *)

structure StandardOutput :
sig
  val print : string -> unit
  (* Sends all later printing to a function, which fetches the text from the scratch buffer given its
     length. Passing the string itself would keep every printed string for ever. *)
  val redirect : (int -> unit) -> unit
end =
struct
  val redirection : (int -> unit) option ref = ref NONE

  fun redirect receiver = redirection := SOME receiver

  fun print text =
    case !redirection of
      NONE => ignore (SystemCall.checkIo ("<stdOut>", "output", (_import "print" : string -> int) text))
    | SOME receiver => receiver ((_import "hold" : string -> int) text)
end

val print = StandardOutput.print
