(* The representations that the structures for sockets share. *)
structure SocketCommon :
sig
  datatype addr_family = Family of int
  datatype sock_type = Kind of int
  (* An IPv4 address, as a number of 32 bits. *)
  datatype in_addr = Host of int
  datatype ('af, 'sock_type) sock = Sock of int
  (* The bytes of a `sockaddr`, of which the first two hold the family. *)
  datatype 'af sock_addr = Address of string

  val unix : addr_family and inet : addr_family
  val address : addr_family * string -> 'af sock_addr

  val socket : addr_family * sock_type * int -> ('af, 'sock_type) sock
  val pair : addr_family * sock_type * int -> ('af, 'sock_type) sock * ('af, 'sock_type) sock

  (* Each takes the level and the number of the option. Only `SO_LINGER` has a second integer. *)
  val option : ('af, 'sock_type) sock * int * int -> int * int
  val setOption : ('af, 'sock_type) sock * int * int * (int * int) -> unit
end =
struct
  datatype addr_family = Family of int
  datatype sock_type = Kind of int
  datatype in_addr = Host of int
  datatype ('af, 'sock_type) sock = Sock of int
  datatype 'af sock_addr = Address of string

  val unix = Family 1 and inet = Family 2
  fun address (Family family, rest) = Address (str (chr family) ^ "\000" ^ rest)

  val word = SystemCall.word

  fun socket (Family family, Kind kind, protocol) =
    Sock (SystemCall.check ((_import "socket_new" : int * int * int -> int) (family, kind, protocol)))

  fun pair (Family family, Kind kind, protocol) =
    ( PosixCommon.perform ((_import "socket_pair" : int * int * int -> int) (family, kind, protocol))
    ; (Sock (word 0), Sock (word 1)) )

  fun option (Sock fd, level, name) =
    (PosixCommon.perform ((_import "socket_option" : int * int * int -> int) (fd, level, name)); (word 0, word 1))

  fun setOption (Sock fd, level, name, (first, second)) =
    PosixCommon.perform
      ((_import "socket_set_option" : int * int * int * int * int -> int) (fd, level, name, first, second))
end
