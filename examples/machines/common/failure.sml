(* The ways in which a program fails, before it runs and while it runs. *)
signature FAILURE =
sig
  exception Malformed of {line : int, message : string}

  datatype fault =
      Stuck of string       (* the premise that does not hold *)
    | Uncaught of string    (* an exception of the interpreted program *)
    | IllFormed of string   (* the condition that the new state breaks *)

  exception Fault of fault

  val malformed : int * string -> 'a
  val stuck : string -> 'a

  val showMalformed : {line : int, message : string} -> string
  val showFault : {place : string, rule : string} -> fault -> string
end

structure Failure :> FAILURE =
struct
  exception Malformed of {line : int, message : string}

  datatype fault = Stuck of string | Uncaught of string | IllFormed of string

  exception Fault of fault

  fun malformed (line, message) = raise Malformed {line = line, message = message}
  fun stuck premise = raise Fault (Stuck premise)

  fun showMalformed {line, message} = concat ["error: line ", Int.toString line, ": ", message]

  fun showFault {place, rule} fault =
    let
      fun sentence (kind, verb, text) = concat [kind, ": ", place, ": [", rule, "] ", verb, " ", text]
    in
      case fault of
        Stuck premise => sentence ("stuck", "needs", premise)
      | Uncaught name => sentence ("uncaught", "throws", name)
      | IllFormed condition => sentence ("ill-formed", "breaks", condition)
    end
end
