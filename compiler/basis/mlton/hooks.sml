(* Lets `MLton.Exn` change what exceptions say and what an uncaught one does. This file comes
   straight after the prelude, so that all users of `exnMessage` get the new one; and a program without
   `MLton` never loads it. *)

structure Runtime =
struct
  open Runtime

  val messagers : (exn -> string option) list ref = ref []
  val topLevelHandler : (exn -> unit) option ref = ref NONE

  fun customMessage exn =
    let
      fun first [] = NONE
        | first (messager :: rest) = case messager exn of NONE => first rest | found => found
    in
      first (!messagers)
    end

  fun message exn = case customMessage exn of SOME text => text | NONE => Runtime.message exn

  fun defaultUncaught exn =
    case customMessage exn handle _ => NONE of
      SOME text => (flush (); (_import "report" : string -> unit) ("uncaught exception " ^ text); finish ())
    | NONE => Runtime.uncaught exn

  fun uncaught exn =
    case !topLevelHandler of
      SOME handler => ((handler exn; finish ()) handle failure => defaultUncaught failure)
    | NONE => defaultUncaught exn
end

val exnMessage = Runtime.message
