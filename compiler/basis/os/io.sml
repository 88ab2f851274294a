(* `OS.IO`: descriptors of open files, and waiting for them to be ready. *)

signature OS_IO =
sig
  eqtype iodesc
  val hash : iodesc -> word
  val compare : iodesc * iodesc -> order

  eqtype iodesc_kind
  val kind : iodesc -> iodesc_kind
  structure Kind :
  sig
    val file : iodesc_kind
    val dir : iodesc_kind
    val symlink : iodesc_kind
    val tty : iodesc_kind
    val pipe : iodesc_kind
    val socket : iodesc_kind
    val device : iodesc_kind
  end

  eqtype poll_desc
  type poll_info
  exception Poll
  val pollDesc : iodesc -> poll_desc option
  val pollToIODesc : poll_desc -> iodesc
  val pollIn : poll_desc -> poll_desc
  val pollOut : poll_desc -> poll_desc
  val pollPri : poll_desc -> poll_desc
  val poll : poll_desc list * Time.time option -> poll_info list
  val isIn : poll_info -> bool
  val isOut : poll_info -> bool
  val isPri : poll_info -> bool
  val infoToPollDesc : poll_info -> poll_desc
end

structure OSIO :> OS_IO where type iodesc = SystemCall.iodesc =
struct
  structure Bits = Primitive.Bits

  datatype iodesc = datatype SystemCall.iodesc

  fun hash (Descriptor number) = (_prim "cast" : int -> word) number
  fun compare (Descriptor a, Descriptor b) = Int.compare (a, b)

  type iodesc_kind = int
  fun kind (Descriptor number) = SystemCall.check ((_import "descriptor_kind" : int -> int) number)
  structure Kind = struct val (file, dir, symlink, tty, pipe, socket, device) = (0, 1, 2, 3, 4, 5, 6) end

  (* Events are sets of these bits. *)
  val (readable, writable, urgent) = (1, 2, 4)
  type poll_desc = {number : int, wanted : int}
  type poll_info = {request : poll_desc, events : int}
  exception Poll

  fun pollDesc (Descriptor number) = SOME {number = number, wanted = 0}
  fun pollToIODesc ({number, ...} : poll_desc) = Descriptor number

  fun want event {number, wanted} = {number = number, wanted = Bits.orb (wanted, event)}
  fun pollIn request = want readable request
  fun pollOut request = want writable request
  fun pollPri request = want urgent request

  fun milliseconds NONE = ~1
    | milliseconds (SOME time) =
        LargeInt.toInt (LargeInt.max (0, LargeInt.min ((Time.toNanoseconds time + 999999) div 1000000, 0xFFFFFFFFFFFF)))

  fun poll (requests, timeout) =
    let
      fun collect (_, []) = []
        | collect (index, request :: rest) =
            case SystemCall.word index of
              0 => collect (index + 1, rest)
            | events => {request = request, events = events} :: collect (index + 1, rest)
    in
      List.app (fn {number, wanted} => (_import "poll_request" : int * int -> unit) (number, wanted)) requests;
      ignore (SystemCall.check ((_import "poll_wait" : int -> int) (milliseconds timeout)));
      collect (0, requests)
    end

  fun holds event ({events, ...} : poll_info) = Bits.andb (events, event) <> 0
  fun isIn info = holds readable info
  fun isOut info = holds writable info
  fun isPri info = holds urgent info
  fun infoToPollDesc ({request, ...} : poll_info) = request
end
