signature RUNNER =
sig
  (* Runs a program to its end, and prints what it does and how it ends. *)
  val run : {text : string, flag : string -> bool} -> OS.Process.status
end

functor Runner (Machine : MACHINE) :> RUNNER =
struct
  fun say line = TextIO.output (TextIO.stdOut, line ^ "\n")

  datatype attempt = Applied of Machine.state Step.outcome | Failed of Failure.fault

  fun run {text, flag} =
    let
      val tracing = flag "--trace"
      val notes = ref []

      fun loop (count, state) =
        let
          val {rule, line, apply} = Machine.select state
          val attempt = Applied (apply ()) handle Failure.Fault fault => Failed fault
          fun place () = concat ["step ", Int.toString count, ", line ", Int.toString line]
          fun trace after = say (concat [place (), ": [", rule, "]", after])
          fun sayNotes () = (app (fn note => say (place () ^ ": " ^ note)) (rev (!notes)); notes := [])
        in
          case attempt of
            Applied (Step.Continue next) =>
              (if tracing then trace (" " ^ Machine.show next) else ();
               sayNotes ();
               loop (count + 1, next))
          | Applied (Step.Halt result) =>
              (if tracing then trace "" else ();
               sayNotes ();
               say result;
               OS.Process.success)
          | Failed fault =>
              (sayNotes ();
               say (Failure.showFault {place = place (), rule = rule} fault);
               OS.Process.failure)
        end
    in
      loop (1, Machine.load {text = text, flag = flag, note = fn note => notes := note :: !notes})
    end
    handle Failure.Malformed error => (say (Failure.showMalformed error); OS.Process.failure)
end
