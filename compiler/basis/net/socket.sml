structure Socket : SOCKET =
struct
  open SocketCommon SocketTransfer

  val perform = PosixCommon.perform

  (* No value has these types. They tell the kinds of socket apart. *)
  datatype dgram = Dgram
  datatype 'mode stream = Stream
  datatype passive = Passive
  datatype active = Active

  fun nameIn table value = case List.find (fn (_, each) => each = value) table of SOME (name, _) => name | NONE => "<UNKNOWN>"
  fun valueIn table (name : string) = Option.map #2 (List.find (fn (each, _) => each = name) table)

  structure AF =
  struct
    type addr_family = addr_family
    fun list () = [("UNIX", unix), ("INET", inet), ("INET6", Family 10), ("UNSPEC", Family 0)]
    fun toString family = nameIn (list ()) family
    fun fromString name = valueIn (list ()) name
  end

  structure SOCK =
  struct
    type sock_type = sock_type
    val stream = Kind 1
    val dgram = Kind 2
    fun list () = [("STREAM", stream), ("DGRAM", dgram)]
    fun toString kind = nameIn (list ()) kind
    fun fromString name = valueIn (list ()) name
  end

  structure Ctl =
  struct
    val level = 1
    fun number (sock, name) = #1 (option (sock, level, name))
    fun setNumber (sock, name, value) = setOption (sock, level, name, (value, 0))
    fun flag which = number which <> 0
    fun setFlag (sock, name, on) = setNumber (sock, name, PosixCommon.bit on)

    fun getDEBUG sock = flag (sock, 1)
    fun setDEBUG (sock, on) = setFlag (sock, 1, on)
    fun getREUSEADDR sock = flag (sock, 2)
    fun setREUSEADDR (sock, on) = setFlag (sock, 2, on)
    fun getKEEPALIVE sock = flag (sock, 9)
    fun setKEEPALIVE (sock, on) = setFlag (sock, 9, on)
    fun getDONTROUTE sock = flag (sock, 5)
    fun setDONTROUTE (sock, on) = setFlag (sock, 5, on)
    fun getBROADCAST sock = flag (sock, 6)
    fun setBROADCAST (sock, on) = setFlag (sock, 6, on)
    fun getOOBINLINE sock = flag (sock, 10)
    fun setOOBINLINE (sock, on) = setFlag (sock, 10, on)
    fun getSNDBUF sock = number (sock, 7)
    fun setSNDBUF (sock, size) = setNumber (sock, 7, size)
    fun getRCVBUF sock = number (sock, 8)
    fun setRCVBUF (sock, size) = setNumber (sock, 8, size)
    fun getTYPE sock = Kind (number (sock, 3))
    fun getERROR sock = flag (sock, 4)

    val linger = 13

    fun getLINGER sock =
      case option (sock, level, linger) of (0, _) => NONE | (_, seconds) => SOME (Time.fromSeconds (Int.toLarge seconds))

    fun setLINGER (sock, NONE) = setOption (sock, level, linger, (0, 0))
      | setLINGER (sock, SOME time) =
          if Time.< (time, Time.zeroTime) orelse Time.toSeconds time > 0x7FFFFFFF then raise Time.Time
          else setOption (sock, level, linger, (1, Int.fromLarge (Time.toSeconds time)))

    fun name (Sock fd, ofPeer) =
      let val room = addressRoom ()
      in perform ((_import "socket_address" : int * int * char array -> int) (fd, ofPeer, room)); addressIn room end

    fun getPeerName sock = name (sock, 1)
    fun getSockName sock = name (sock, 0)

    fun query (Sock fd, request) = SystemCall.check ((_import "socket_query" : int * int -> int) (fd, request))
    fun getNREAD sock = query (sock, 0x541B)
    fun getATMARK sock = query (sock, 0x8905) <> 0
  end

  fun sameAddr (Address a, Address b) = a = b
  fun familyOfAddr (Address bytes) = Family (if bytes = "" then 0 else ord (String.sub (bytes, 0)))
  fun bind (Sock fd, Address bytes) = perform ((_import "socket_bind" : int * string -> int) (fd, bytes))
  fun listen (Sock fd, backlog) = perform ((_import "socket_listen" : int * int -> int) (fd, backlog))
  fun close (Sock fd) = perform ((_import "posix_close" : int -> int) fd)

  fun acceptIf waits (Sock fd) =
    let
      val room = addressRoom ()
      val result = (_import "socket_accept" : int * int * char array -> int) (fd, PosixCommon.bit waits, room)
    in
      Option.map (fn new => (Sock new, addressIn room)) (outcome (waits, result))
    end

  fun accept sock = valOf (acceptIf true sock)
  fun acceptNB sock = acceptIf false sock

  val connecting = _import "socket_connect" : int * int * string -> int
  val (again, isConnected, already, inProgress) = (11, 106, 114, 115)

  fun connect (Sock fd, Address bytes) = perform (connecting (fd, 1, bytes))

  fun connectNB (Sock fd, Address bytes) =
    let val result = connecting (fd, 0, bytes)
    in
      if PosixCommon.failedWith (result, [again, already, inProgress]) then false
      else PosixCommon.failedWith (result, [isConnected]) orelse (perform result; true)
    end

  datatype shutdown_mode = NO_RECVS | NO_SENDS | NO_RECVS_OR_SENDS

  fun shutdown (Sock fd, mode) =
    perform ((_import "socket_shut_down" : int * int -> int)
               (fd, case mode of NO_RECVS => 0 | NO_SENDS => 1 | NO_RECVS_OR_SENDS => 2))

  datatype sock_desc = Desc of OS.IO.iodesc
  fun ioDesc (Sock fd) = SystemCall.Descriptor fd
  fun sockDesc sock = Desc (ioDesc sock)
  fun sameDesc (Desc a, Desc b) = a = b

  (* Each request asks for one event, so a socket that is in two lists is reported twice. *)
  fun select {rds, wrs, exs, timeout} =
    let
      fun requests (event, sockets) = List.mapPartial (fn Desc each => Option.map event (OS.IO.pollDesc each)) sockets
      val () = case timeout of SOME time => if Time.< (time, Time.zeroTime) then PosixCommon.invalid () else () | NONE => ()
      val ready =
        OS.IO.poll (requests (OS.IO.pollIn, rds) @ requests (OS.IO.pollOut, wrs) @ requests (OS.IO.pollPri, exs), timeout)
      fun having event = map (Desc o OS.IO.pollToIODesc o OS.IO.infoToPollDesc) (List.filter event ready)
    in
      {rds = having OS.IO.isIn, wrs = having OS.IO.isOut, exs = having OS.IO.isPri}
    end
end
