(* Making sockets and their addresses: for the Internet, for Unix, and for any family. *)

signature INET_SOCK =
sig
  type inet
  type 'sock_type sock = (inet, 'sock_type) Socket.sock
  type dgram_sock = Socket.dgram sock
  type 'mode stream_sock = 'mode Socket.stream sock
  type sock_addr = inet Socket.sock_addr

  val inetAF : Socket.AF.addr_family
  val toAddr : NetHostDB.in_addr * int -> sock_addr
  val fromAddr : sock_addr -> NetHostDB.in_addr * int
  val any : int -> sock_addr

  structure UDP :
  sig
    val socket : unit -> dgram_sock
    val socket' : int -> dgram_sock
  end

  structure TCP :
  sig
    val socket : unit -> 'mode stream_sock
    val socket' : int -> 'mode stream_sock
    val getNODELAY : 'mode stream_sock -> bool
    val setNODELAY : 'mode stream_sock * bool -> unit
  end
end

structure INetSock : INET_SOCK =
struct
  structure Common = SocketCommon

  datatype inet = Inet
  type 'sock_type sock = (inet, 'sock_type) Socket.sock
  type dgram_sock = Socket.dgram sock
  type 'mode stream_sock = 'mode Socket.stream sock
  type sock_addr = inet Socket.sock_addr

  val inetAF = Common.inet

  (* After the family come the port and the host, highest byte first, and eight zeros. *)
  fun bigEndian (number, size) = Build.vector (size, fn i => chr (Primitive.Bits.shr (number, 8 * (size - 1 - i)) mod 256))
  fun numberAt (bytes, start, size) = foldl (fn (c, n) => 256 * n + ord c) 0 (explode (substring (bytes, start, size)))

  fun toAddr (Common.Host host, port) =
    if Primitive.Bits.below (port, 65536)
    then Common.address (inetAF, bigEndian (port, 2) ^ bigEndian (host, 4) ^ bigEndian (0, 8))
    else PosixCommon.invalid ()

  fun fromAddr (Common.Address bytes) = (Common.Host (numberAt (bytes, 4, 4)), numberAt (bytes, 2, 2))
  fun any port = toAddr (Common.Host 0, port)

  structure UDP =
  struct
    fun socket' protocol = Common.socket (inetAF, Socket.SOCK.dgram, protocol)
    fun socket () = socket' 0
  end

  structure TCP =
  struct
    val (level, noDelay) = (6, 1)
    fun socket' protocol = Common.socket (inetAF, Socket.SOCK.stream, protocol)
    fun socket () = socket' 0
    fun getNODELAY sock = #1 (Common.option (sock, level, noDelay)) <> 0
    fun setNODELAY (sock, on) = Common.setOption (sock, level, noDelay, (PosixCommon.bit on, 0))
  end
end

signature UNIX_SOCK =
sig
  type unix
  type 'sock_type sock = (unix, 'sock_type) Socket.sock
  type 'mode stream_sock = 'mode Socket.stream sock
  type dgram_sock = Socket.dgram sock
  type sock_addr = unix Socket.sock_addr

  val unixAF : Socket.AF.addr_family
  val toAddr : string -> sock_addr
  val fromAddr : sock_addr -> string

  structure Strm :
  sig
    val socket : unit -> 'mode stream_sock
    val socketPair : unit -> 'mode stream_sock * 'mode stream_sock
  end

  structure DGrm :
  sig
    val socket : unit -> dgram_sock
    val socketPair : unit -> dgram_sock * dgram_sock
  end
end

structure UnixSock : UNIX_SOCK =
struct
  structure Common = SocketCommon

  datatype unix = Unix
  type 'sock_type sock = (unix, 'sock_type) Socket.sock
  type 'mode stream_sock = 'mode Socket.stream sock
  type dgram_sock = Socket.dgram sock
  type sock_addr = unix Socket.sock_addr

  val unixAF = Common.unix

  (* A path ends with a zero. One that starts with a zero is a name outside the file system, and does not. *)
  fun isAbstract path = String.isPrefix "\000" path
  fun toAddr path = Common.address (unixAF, if isAbstract path then path else path ^ "\000")

  fun fromAddr (Common.Address bytes) =
    let val path = String.extract (bytes, Int.min (2, size bytes), NONE)
    in if isAbstract path andalso size path > 1 then path else hd (String.fields (fn c => c = #"\000") path) end

  structure Strm =
  struct
    fun socket () = Common.socket (unixAF, Socket.SOCK.stream, 0)
    fun socketPair () = Common.pair (unixAF, Socket.SOCK.stream, 0)
  end

  structure DGrm =
  struct
    fun socket () = Common.socket (unixAF, Socket.SOCK.dgram, 0)
    fun socketPair () = Common.pair (unixAF, Socket.SOCK.dgram, 0)
  end
end

signature GENERIC_SOCK =
sig
  val socket : Socket.AF.addr_family * Socket.SOCK.sock_type -> ('af, 'sock_type) Socket.sock
  val socket' : Socket.AF.addr_family * Socket.SOCK.sock_type * int -> ('af, 'sock_type) Socket.sock
  val socketPair :
    Socket.AF.addr_family * Socket.SOCK.sock_type -> ('af, 'sock_type) Socket.sock * ('af, 'sock_type) Socket.sock
  val socketPair' :
    Socket.AF.addr_family * Socket.SOCK.sock_type * int -> ('af, 'sock_type) Socket.sock * ('af, 'sock_type) Socket.sock
end

structure GenericSock : GENERIC_SOCK =
struct
  val socket' = SocketCommon.socket
  val socketPair' = SocketCommon.pair
  fun socket (family, kind) = socket' (family, kind, 0)
  fun socketPair (family, kind) = socketPair' (family, kind, 0)
end
