signature COMMAND =
sig
  (* Reads the one file that the command line names, runs it and exits. *)
  val main :
    {name : string, flags : string list, run : {text : string, flag : string -> bool} -> OS.Process.status}
    -> unit
end

structure Command :> COMMAND =
struct
  fun complain message = (TextIO.output (TextIO.stdErr, message ^ "\n"); OS.Process.failure)

  fun contents path =
    let val stream = TextIO.openIn path
    in SOME (TextIO.inputAll stream before TextIO.closeIn stream) end
    handle IO.Io _ => NONE

  fun main {name, flags, run} =
    let
      fun among words (word : string) = List.exists (fn each => each = word) words
      val (given, paths) = List.partition (String.isPrefix "-") (CommandLine.arguments ())
      val usage =
        String.concatWith " " ("usage:" :: name :: map (fn flag => "[" ^ flag ^ "]") flags @ ["FILE"])
    in
      OS.Process.exit
        (case (List.all (among flags) given, paths) of
           (true, [path]) =>
             (case contents path of
                SOME text => run {text = text, flag = among given}
              | NONE => complain (name ^ ": cannot read " ^ path))
         | _ => complain usage)
    end
end
