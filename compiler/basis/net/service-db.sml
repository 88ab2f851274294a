(* The tables of protocols and of services. *)

signature NET_PROT_DB =
sig
  type entry

  val name : entry -> string
  val aliases : entry -> string list
  val protocol : entry -> int
  val getByName : string -> entry option
  val getByNumber : int -> entry option
end

structure NetProtDB :> NET_PROT_DB =
struct
  type entry = {name : string, aliases : string list, protocol : int}

  val name : entry -> string = #name
  val aliases : entry -> string list = #aliases
  val protocol : entry -> int = #protocol

  fun find key =
    case SystemDatabase.entry ((_import "database_protocol" : int * string -> int) key) of
      SOME ([protocol], name :: aliases) => SOME {name = name, aliases = aliases, protocol = protocol}
    | _ => NONE

  fun getByName name = find (SystemDatabase.byName, name)
  fun getByNumber number = if Primitive.Bits.below (number, 65536) then find (number, "") else NONE
end

signature NET_SERV_DB =
sig
  type entry

  val name : entry -> string
  val aliases : entry -> string list
  val port : entry -> int
  val protocol : entry -> string
  val getByName : string * string option -> entry option
  val getByPort : int * string option -> entry option
end

structure NetServDB :> NET_SERV_DB =
struct
  type entry = {name : string, aliases : string list, port : int, protocol : string}

  val name : entry -> string = #name
  val aliases : entry -> string list = #aliases
  val port : entry -> int = #port
  val protocol : entry -> string = #protocol

  fun find (port, name, protocol) =
    case SystemDatabase.entry
           ((_import "database_service" : int * string * string -> int) (port, name, getOpt (protocol, ""))) of
      SOME ([port], name :: protocol :: aliases) => SOME {name = name, aliases = aliases, port = port, protocol = protocol}
    | _ => NONE

  fun getByName (name, protocol) = find (SystemDatabase.byName, name, protocol)
  fun getByPort (port, protocol) = if Primitive.Bits.below (port, 65536) then find (port, "", protocol) else NONE
end
