fun say text = print (text ^ "\n")
fun truths list = say (String.concatWith " " (map Bool.toString list))
fun error action = (action (); say "no error") handle OS.SysErr (text, _) => say text
val bytes = Word8VectorSlice.full o Byte.stringToBytes
val text = Byte.bytesToString
val loopback = valOf (NetHostDB.fromString "127.0.0.1")

val () = say (String.concatWith " " (map (fn written => getOpt (Option.map NetHostDB.toString (NetHostDB.fromString written), "-"))
  [" 127.0.0.1", "127.1", "0x7f.0.010", "2130706434", "256.0.0.1", "1.2.3.256", "x"]))

(* TCP *)
val listener : Socket.passive INetSock.stream_sock = INetSock.TCP.socket ()
val () = (Socket.Ctl.setREUSEADDR (listener, true); Socket.bind (listener, INetSock.toAddr (loopback, 0)); Socket.listen (listener, 4))
val address = Socket.Ctl.getSockName listener
val () = truths [Socket.Ctl.getREUSEADDR listener, isSome (Socket.acceptNB listener), #1 (INetSock.fromAddr address) = loopback]
val client : Socket.active INetSock.stream_sock = INetSock.TCP.socket ()
val () = (Socket.connect (client, address); INetSock.TCP.setNODELAY (client, true))
val (server, peer) = Socket.accept listener
val () = truths [Socket.sameAddr (peer, Socket.Ctl.getSockName client), Socket.sameAddr (peer, address),
                 INetSock.TCP.getNODELAY client, isSome (Socket.recvVecNB (server, 10))]
val () = say (Int.toString (Socket.sendVec (client, Word8VectorSlice.subslice (bytes "..request", 2, NONE))))
val {rds, wrs, ...} =
  Socket.select {rds = [Socket.sockDesc client, Socket.sockDesc server], wrs = [], exs = [], timeout = NONE}
val () = truths (null wrs :: map (fn ready => Socket.sameDesc (ready, Socket.sockDesc server)) rds)
val () = say (Int.toString (Socket.Ctl.getNREAD server) ^ " " ^ text (Socket.recvVec' (server, 3, {peek = true, oob = false})))
val buffer = Word8Array.array (9, Byte.charToByte #"_")
val () = (ignore (Socket.recvArr (server, Word8ArraySlice.slice (buffer, 1, NONE))); say (text (Word8Array.vector buffer)))
val () = (Socket.shutdown (client, Socket.NO_SENDS); say (Int.toString (Word8Vector.length (Socket.recvVec (server, 10)))))
val () = Socket.Ctl.setLINGER (server, SOME (Time.fromSeconds 2))
val () = say (Time.toString (valOf (Socket.Ctl.getLINGER server)))
val () = error (fn () => Socket.bind (INetSock.TCP.socket () : Socket.passive INetSock.stream_sock, address))
val () = (Socket.close client; Socket.close server; Socket.close listener)

(* UDP *)
val (left, right) = (INetSock.UDP.socket (), INetSock.UDP.socket ())
val () = app (fn sock => Socket.bind (sock, INetSock.toAddr (loopback, 0))) [left, right]
val () = Socket.sendVecTo (left, Socket.Ctl.getSockName right, bytes "datagram")
val (message, sender) = Socket.recvVecFrom (right, 100)
val () = say (text message)
val () = truths [Socket.sameAddr (sender, Socket.Ctl.getSockName left), Socket.Ctl.getTYPE left = Socket.SOCK.dgram]

(* Unix sockets *)
val named : Socket.passive UnixSock.stream_sock = UnixSock.Strm.socket ()
val () = (Socket.bind (named, UnixSock.toAddr "socket"); say (UnixSock.fromAddr (Socket.Ctl.getSockName named)); OS.FileSys.remove "socket")
val (a : Socket.active UnixSock.stream_sock, b) = UnixSock.Strm.socketPair ()
val () = (ignore (Socket.sendVec (a, bytes "pair")); say (text (Socket.recvVec (b, 10))))
val () = say (Socket.AF.toString (Socket.familyOfAddr (Socket.Ctl.getSockName named)))
val () = (Socket.close b; error (fn () => ignore (Socket.sendVec (a, bytes "lost"))))
