(* Measures each operation at two sizes, each time in a process of its own, and prints a table. *)

structure Costs : sig val main : string list -> unit end =
struct
  val (small, large) = (1000000, 4000000)
  val secondsAllowed = "10"

  fun peakKiB () =
    let
      val status = TextIO.openIn "/proc/self/status"
      val (_, field) = Substring.position "VmHWM:" (Substring.full (TextIO.inputAll status))
    in
      TextIO.closeIn status; valOf (Int.fromString (Substring.string (Substring.triml 6 field)))
    end

  (* Prints the nanoseconds, and the bytes added to the peak of memory, for each unit of the size. *)
  fun measure (index, n) =
    let
      val work = #2 (List.nth (Operations.all, index)) n
      val (peak, timer) = (peakKiB (), Timer.startCPUTimer ())
      val result = work ()
      val {usr, sys} = Timer.checkCPUTimer timer
      fun column total = StringCvt.padLeft #" " 9 (Real.fmt (StringCvt.FIX (SOME 1)) (total / real n))
    in
      (* Looking at the result keeps the work from being optimised away. *)
      if result < 0 then raise Fail "negative result" else ();
      print (column (1E9 * Time.toReal (Time.+ (usr, sys))) ^ column (1024.0 * real (peakKiB () - peak)))
    end

  fun row (index, (name, _)) =
    let
      fun run n =
        if OS.Process.isSuccess (OS.Process.system (String.concatWith " "
             ["timeout", secondsAllowed, CommandLine.name (), Int.toString index, Int.toString n]))
        then ()
        else print (StringCvt.padLeft #" " 18 "stopped")
    in
      print (StringCvt.padRight #" " 28 name); run small; run large; print "\n"
    end

  (* One argument selects the operations that have it in their names. *)
  fun isChosen (arguments, name) = List.all (fn part => String.isSubstring part name) arguments

  fun main [index, n] = measure (valOf (Int.fromString index), valOf (Int.fromString n))
    | main arguments =
        ( print (StringCvt.padLeft #" " 64 "ns, and bytes, a unit: 1M and 4M" ^ "\n")
        ; Vector.appi (fn each as (_, (name, _)) => if isChosen (arguments, name) then row each else ())
            (Vector.fromList Operations.all) )
end

val () = Costs.main (CommandLine.arguments ())
