(* The 32 ways to send and receive: with a vector or an array, with or without an address, with or
   without flags, and waiting or not. `SOCKET` gives their types. *)
structure SocketTransfer =
struct
  open SocketCommon

  type out_flags = {don't_route : bool, oob : bool}
  type in_flags = {peek : bool, oob : bool}
  val plainOut = {don't_route = false, oob = false}
  val plainIn = {peek = false, oob = false}

  val bit = PosixCommon.bit
  fun waiting waits = 0x40 * bit (not waits)
  fun outBits (waits, {don't_route, oob}) = bit oob + 4 * bit don't_route + waiting waits
  fun inBits (waits, {peek, oob}) = bit oob + 2 * bit peek + waiting waits

  (* `NONE` only for a call that was not to wait. *)
  fun outcome (waits, result) =
    if not waits andalso PosixCommon.wouldBlock result then NONE else SOME (SystemCall.check result)

  (* The runtime writes the length of an address into such an array, and then its bytes. *)
  fun addressRoom () : char array = Primitive.Raw.uncheckedNew 129
  fun addressIn room = Address (Primitive.Raw.subarray (room, 1, ord (Primitive.Raw.arraySub (room, 0))))
  val connected = Address ""

  fun sendIf (call, base) waits (Sock fd, Address to, slice, flags) =
    let val (bytes, start, count) = base slice
    in outcome (waits, call (fd, bytes, start, count, outBits (waits, flags), to)) end

  fun sendVecIf waits =
    sendIf (_import "socket_send" : int * Word8Vector.vector * int * int * int * string -> int, VectorSlice.base) waits

  fun sendArrIf waits =
    sendIf (_import "socket_send" : int * Word8Array.array * int * int * int * string -> int, ArraySlice.base) waits

  fun recvArrIf (waits, room) (Sock fd, slice, flags) =
    let
      val (bytes, start, count) = ArraySlice.base slice
      val receive = _import "socket_receive" : int * Word8Array.array * int * int * int * char array -> int
    in
      outcome (waits, receive (fd, bytes, start, count, inBits (waits, flags), room))
    end

  fun recvVecIf how (sock, length, flags) =
    PosixCommon.received (length, fn buffer => recvArrIf how (sock, ArraySlice.full buffer, flags))

  fun withSender (receive, waits, call) =
    let val room = addressRoom () in Option.map (fn data => (data, addressIn room)) (receive (waits, room) call) end

  fun sendVec' (sock, slice, flags) = valOf (sendVecIf true (sock, connected, slice, flags))
  fun sendVecNB' (sock, slice, flags) = sendVecIf false (sock, connected, slice, flags)
  fun sendVecTo' call = ignore (sendVecIf true call)
  fun sendVecToNB' call = isSome (sendVecIf false call)
  fun sendVec (sock, slice) = sendVec' (sock, slice, plainOut)
  fun sendVecNB (sock, slice) = sendVecNB' (sock, slice, plainOut)
  fun sendVecTo (sock, to, slice) = sendVecTo' (sock, to, slice, plainOut)
  fun sendVecToNB (sock, to, slice) = sendVecToNB' (sock, to, slice, plainOut)

  fun sendArr' (sock, slice, flags) = valOf (sendArrIf true (sock, connected, slice, flags))
  fun sendArrNB' (sock, slice, flags) = sendArrIf false (sock, connected, slice, flags)
  fun sendArrTo' call = ignore (sendArrIf true call)
  fun sendArrToNB' call = isSome (sendArrIf false call)
  fun sendArr (sock, slice) = sendArr' (sock, slice, plainOut)
  fun sendArrNB (sock, slice) = sendArrNB' (sock, slice, plainOut)
  fun sendArrTo (sock, to, slice) = sendArrTo' (sock, to, slice, plainOut)
  fun sendArrToNB (sock, to, slice) = sendArrToNB' (sock, to, slice, plainOut)

  fun recvVec' call = valOf (recvVecIf (true, addressRoom ()) call)
  fun recvVecNB' call = recvVecIf (false, addressRoom ()) call
  fun recvVecFrom' call = valOf (withSender (recvVecIf, true, call))
  fun recvVecFromNB' call = withSender (recvVecIf, false, call)
  fun recvVec (sock, length) = recvVec' (sock, length, plainIn)
  fun recvVecNB (sock, length) = recvVecNB' (sock, length, plainIn)
  fun recvVecFrom (sock, length) = recvVecFrom' (sock, length, plainIn)
  fun recvVecFromNB (sock, length) = recvVecFromNB' (sock, length, plainIn)

  fun recvArr' call = valOf (recvArrIf (true, addressRoom ()) call)
  fun recvArrNB' call = recvArrIf (false, addressRoom ()) call
  fun recvArrFrom' call = valOf (withSender (recvArrIf, true, call))
  fun recvArrFromNB' call = withSender (recvArrIf, false, call)
  fun recvArr (sock, slice) = recvArr' (sock, slice, plainIn)
  fun recvArrNB (sock, slice) = recvArrNB' (sock, slice, plainIn)
  fun recvArrFrom (sock, slice) = recvArrFrom' (sock, slice, plainIn)
  fun recvArrFromNB (sock, slice) = recvArrFromNB' (sock, slice, plainIn)
end
