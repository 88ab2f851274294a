(* Entries of the system's tables of users, groups, hosts, protocols and services. *)
structure SystemDatabase :
sig
  (* In place of a number, it makes the runtime look up the name. *)
  val byName : int
  (* The numbers and the strings of the entry that a function of the runtime has found. *)
  val entry : int -> (int list * string list) option
end =
struct
  val byName = ~1

  fun entry result =
    case PosixCommon.strings result of
      [] => NONE
    | numbers :: strings => SOME (List.mapPartial Int.fromString (String.tokens Char.isSpace numbers), strings)
end
