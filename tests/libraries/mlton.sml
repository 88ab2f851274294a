(* exit-status: 4 *)
fun say text = print (text ^ "\n")
fun truths list = say (String.concatWith " " (map Bool.toString list))
fun raises action = (ignore (action ()); say "no exception") handle e => say (exnName e)
val n = length (CommandLine.arguments ())

datatype tree = Leaf | Node of tree * real * string * (int -> int) * tree
fun grow 0 = Leaf | grow depth = Node (grow (depth - 1), real depth, Int.toString depth, abs, Leaf)
val (list, cell) = (List.tabulate (n + 3, fn i => i), ref 0)
val () = truths [MLton.eq (list, tl (0 :: list)), MLton.eq (list, map (fn x => x) list), MLton.eq ((n, cell), (0, cell)),
                 MLton.eq (cell, ref 0), MLton.eq (real n, ~0.0), MLton.eq (SOME cell, NONE)]
val () = truths [MLton.equal ([real n], [0.0]), MLton.equal ([real n], [~0.0]), MLton.equal (fn x => x + n, fn x => x - 1),
                 MLton.hash (grow 5) = MLton.hash (grow (n + 5)), MLton.hash (grow 5) = MLton.hash (grow 4),
                 MLton.hash ("ab", "c") = MLton.hash ("a", "bc"), MLton.hash [true] = MLton.hash [false]]

val (squares, sum) = MLton.Vector.unfoldi (4, 0, fn (i, sum) => (i * i, sum + i))
val () = truths [squares = vector [0, 1, 4, 9], sum = 6]
val {done, sub, update} = MLton.Vector.create 2
val () = (update (0, "a"); raises (fn () => sub 1); raises done; update (1, "b"); say (Vector.foldr op ^ "" (done ())))
val () = raises (fn () => update (0, "late"))

val () = say (String.concatWith " " (map Word32.toString
  [MLton.Word32.rol (0wx80000001, 0w33), MLton.Word32.ror (0wx3, 0w1), MLton.Word32.bswap 0wx11223344, MLton.Real32.castToWord 1.0]))
val big = IntInf.pow (2, 70)
val () = truths [MLton.IntInf.gcd (~3 * big, 9 * 1024) = 3072, MLton.IntInf.fromRep (MLton.IntInf.rep (~ big)) = SOME (~ big)]
val () = say (MLton.Platform.OS.toString (valOf (MLton.Platform.OS.fromString "LINUX")))
fun draw () = (MLton.Random.srand 0w1234567; MLton.Random.rand ())
val () = truths [draw () = 0w6457827717110365317, draw () = MLton.Random.rand (), isSome (MLton.Random.useed ())]

val {hard, ...} = MLton.Rlimit.get MLton.Rlimit.numFiles
val () = MLton.Rlimit.set (MLton.Rlimit.numFiles, {hard = hard, soft = MLton.Rlimit.RLim.castFromSysWord 0w99})
val () = say (SysWord.fmt StringCvt.DEC (Posix.ProcEnv.sysconf "OPEN_MAX"))
val () = MLton.Signal.setHandler (Posix.Signal.usr1, MLton.Signal.Handler.ignore)
val () = MLton.Signal.Mask.block (MLton.Signal.Mask.some [Posix.Signal.usr2])
val () = app (fn signal => Posix.Process.kill (Posix.Process.K_PROC (Posix.ProcEnv.getpid ()), signal)) [Posix.Signal.usr1, Posix.Signal.usr2]

val (name, stream) = MLton.TextIO.mkstemps {prefix = "input", suffix = ".txt"}
val () = (TextIO.output (stream, "from a file\n"); Posix.IO.fsync (MLton.TextIO.outFd stream); TextIO.closeOut stream)
val () = MLton.ProcEnv.setenv {name = "SUFFIX", value = "through two pipes"}
local open MLton.Process in
  fun shell (command, stdin) =
    create {path = "/bin/sh", args = ["-c", command], env = NONE, stdin = stdin, stdout = Param.pipe, stderr = Param.null}
  val first = shell ("read line; echo $line", Param.file name)
  val second = shell ("read line; echo $line $SUFFIX", Param.child (getStdout first))
  val () = print (TextIO.inputAll (Child.textIn (getStdout second)))
  val () = truths [reap first = Posix.Process.W_EXITED, reap second = Posix.Process.W_EXITED]
  val () = raises (fn () => Param.child (getStdout first))
  val () = raises (fn () => spawnp {file = "./absent", args = []})
end
val () = OS.FileSys.remove name

(* Naming a continuation is no error while nothing can reach it. *)
structure Unused = struct val callcc = MLton.Cont.callcc fun escape k = SMLofNJ.Cont.throw k () end

val (early, late) = (MLton.Finalizable.new "early", MLton.Finalizable.new "late")
val () = (app (fn each => MLton.Finalizable.addFinalizer (each, say)) [early, late]; MLton.Finalizable.finalizeBefore (early, late))
exception Custom of int
val () = MLton.Exn.addExnMessager (fn Custom code => SOME ("custom " ^ Int.toString code) | _ => NONE)
val () = MLton.Exn.setTopLevelHandler (fn e => (say (General.exnMessage e); Unix.exit 0w4))
val () = (MLton.GC.collect (); raise Custom 7)
