(* Stopwatches for processor time and for real time. No time is ever spent collecting garbage. *)

signature TIMER =
sig
  type cpu_timer
  type real_timer

  val startCPUTimer : unit -> cpu_timer
  val checkCPUTimes :
    cpu_timer -> {nongc : {usr : Time.time, sys : Time.time}, gc : {usr : Time.time, sys : Time.time}}
  val checkCPUTimer : cpu_timer -> {usr : Time.time, sys : Time.time}
  val checkGCTime : cpu_timer -> Time.time
  val totalCPUTimer : unit -> cpu_timer

  val startRealTimer : unit -> real_timer
  val checkRealTimer : real_timer -> Time.time
  val totalRealTimer : unit -> real_timer
end

structure Timer :> TIMER =
struct
  (* The readings at the start: microseconds of the processor, nanoseconds of real time. *)
  type cpu_timer = {usr : int, sys : int}
  type real_timer = int

  fun microseconds n = Time.fromMicroseconds (LargeInt.fromInt n)

  fun startCPUTimer () =
    ((_import "clock_processor" : unit -> unit) (); {usr = SystemCall.word 0, sys = SystemCall.word 1})

  fun checkCPUTimer ({usr, sys} : cpu_timer) =
    let val now = startCPUTimer ()
    in {usr = microseconds (#usr now - usr), sys = microseconds (#sys now - sys)} end

  fun checkGCTime (_ : cpu_timer) = microseconds 0
  fun checkCPUTimes timer = {nongc = checkCPUTimer timer, gc = {usr = microseconds 0, sys = microseconds 0}}
  fun totalCPUTimer () = {usr = 0, sys = 0}

  val startRealTimer = _import "clock_steady" : unit -> int
  fun checkRealTimer start = Time.fromNanoseconds (LargeInt.fromInt (startRealTimer () - start))
  val programStart = startRealTimer ()
  fun totalRealTimer () = programStart
end
