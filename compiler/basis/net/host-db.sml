signature NET_HOST_DB =
sig
  eqtype in_addr
  eqtype addr_family
  type entry

  val name : entry -> string
  val aliases : entry -> string list
  val addrType : entry -> addr_family
  val addr : entry -> in_addr
  val addrs : entry -> in_addr list
  val getByName : string -> entry option
  val getByAddr : in_addr -> entry option
  val getHostName : unit -> string
  val toString : in_addr -> string
  val scan : (char, 'a) StringCvt.reader -> (in_addr, 'a) StringCvt.reader
  val fromString : string -> in_addr option
end

structure NetHostDB :> NET_HOST_DB
  where type in_addr = SocketCommon.in_addr where type addr_family = SocketCommon.addr_family =
struct
  open SocketCommon
  structure Bits = Primitive.Bits

  type entry = {name : string, aliases : string list, addrs : in_addr list}

  val name : entry -> string = #name
  val aliases : entry -> string list = #aliases
  val addrs : entry -> in_addr list = #addrs
  fun addr entry = hd (addrs entry)
  fun addrType (_ : entry) = inet

  fun find key =
    case SystemDatabase.entry ((_import "database_host" : int * string -> int) key) of
      SOME (numbers as _ :: _, name :: aliases) => SOME {name = name, aliases = aliases, addrs = map Host numbers}
    | _ => NONE

  fun getByName name = find (SystemDatabase.byName, name)
  fun getByAddr (Host number) = find (number, "")
  fun getHostName () = List.nth (PosixCommon.strings ((_import "posix_system_names" : unit -> int) ()), 1)

  fun toString (Host number) =
    String.concatWith "." (map (fn shift => Int.toString (Bits.shr (number, shift) mod 256)) [24, 16, 8, 0])

  (* A number as C writes it: hexadecimal after `0x`, and octal after `0`. *)
  fun part getc source =
    (case (Scanning.skipPrefix ("0x", 16) getc source, getc source) of
       (SOME digits, _) => Scanning.unsigned 16 getc digits
     | (NONE, SOME (#"0", _)) => Scanning.unsigned 8 getc source
     | _ => Scanning.unsigned 10 getc source)
    handle Overflow => NONE

  (* Each part but the last is one byte. The last fills the bits that are left. *)
  fun scan getc source =
    let
      fun parts (high, bitsLeft, (value, rest)) =
        case if bitsLeft > 8 then Option.mapPartial (part getc) (Scanning.keyword "." getc rest) else NONE of
          SOME next => if Bits.below (value, 256) then parts (high * 256 + value, bitsLeft - 8, next) else NONE
        | NONE => if Bits.shr (value, bitsLeft) = 0 then SOME (Host (Bits.shl (high, bitsLeft) + value), rest) else NONE
    in
      Option.mapPartial (fn first => parts (0, 32, first)) (part getc (StringCvt.skipWS getc source))
    end

  fun fromString text = StringCvt.scanString scan text
end
