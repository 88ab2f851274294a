(* `Posix.TTY`, on a pseudo-terminal of the program's own. *)
structure T = Posix.TTY and F = Posix.FileSys

fun say words = print (String.concatWith " " words ^ "\n")
fun check (name, holds) = say [name ^ ":", Bool.toString holds]
fun number fd = Int32.fromInt (SysWord.toInt (F.fdToWord fd))

val keyboard = F.openf ("/dev/ptmx", F.O_RDWR, F.O.noctty)
val _ = (_import "unlockpt" : Int32.int -> Int32.int;) (number keyboard)
val name =
  let val bytes = CharArray.array (64, #"\000")
  in
    (_import "ptsname_r" : Int32.int * char array * int -> Int32.int;) (number keyboard, bytes, 64);
    hd (String.tokens (fn c => c = #"\000") (CharArray.vector bytes))
  end
val terminal = F.openf (name, F.O_RDWR, F.O.noctty)

fun write (fd, text) = ignore (Posix.IO.writeVec (fd, Word8VectorSlice.full (Byte.stringToBytes text)))
fun read (_, 0) = ""
  | read (fd, count) = let val text = Byte.bytesToString (Posix.IO.readVec (fd, count)) in text ^ read (fd, count - size text) end
fun show (fd, count) = say [String.toString (read (fd, count))]

val () = check ("isatty", Posix.ProcEnv.isatty terminal)
val () = check ("ttyname", Posix.ProcEnv.ttyname terminal = name)
val () = check ("kind", OS.IO.kind (F.fdToIOD terminal) = OS.IO.Kind.tty)

(* At first, lines are edited and echoed. *)
val cooked = T.TC.getattr terminal
val () = check ("cooked", T.L.allSet (T.L.flags [T.L.echo, T.L.icanon], T.getlflag cooked))
val () = check ("interrupt", T.V.sub (T.getcc cooked, T.V.intr) = #"\^C")
val () = (write (keyboard, "ab\r"); show (terminal, 3); show (keyboard, 4))

val raw =
  let val {iflag, oflag, cflag, lflag, cc, ispeed, ...} = T.fieldsOf cooked
  in
    T.termios
      { iflag = T.I.clear (T.I.icrnl, iflag), oflag = T.O.clear (T.O.opost, oflag), cflag = cflag
      , lflag = T.L.clear (T.L.flags [T.L.echo, T.L.icanon], lflag)
      , cc = T.V.update (cc, [(T.V.min, #"\001"), (T.V.intr, #"\^X")]), ispeed = ispeed, ospeed = T.b9600 }
  end
val () = T.TC.setattr (terminal, T.TC.sadrain, T.CF.setispeed (raw, T.b9600))
val now = T.TC.getattr terminal
val () = check ("raw", not (T.L.anySet (T.L.flags [T.L.echo, T.L.icanon], T.getlflag now)))
val () = check ("speed", T.CF.getospeed now = T.b9600 andalso T.CF.getispeed now = T.b9600)
val () = check ("interrupt", T.V.sub (T.getcc now, T.V.intr) = #"\^X")
val () = (write (keyboard, "\^C\r"); show (terminal, 2); write (terminal, "out\n"); T.TC.drain terminal; show (keyboard, 4))

val () = (write (keyboard, "ab"); show (terminal, 1); T.TC.flush (terminal, T.TC.iflush); write (keyboard, "c"); show (terminal, 1))
val () = (T.TC.flow (terminal, T.TC.ioff); show (keyboard, 1))

val () = T.TC.setattr (terminal, T.TC.saflush, cooked)
val () = check ("restored", T.getlflag (T.TC.getattr terminal) = T.getlflag cooked)

(* A new session takes as its own the first terminal that it opens. *)
val () =
  case Posix.Process.fork () of
    SOME child => ignore (Posix.Process.waitpid (Posix.Process.W_CHILD child, []))
  | NONE =>
      let val (session, own) = (Posix.ProcEnv.setsid (), F.openf (name, F.O_RDWR, F.O.flags []))
      in T.TC.setpgrp (own, session); check ("foreground", T.TC.getpgrp own = session); Posix.Process.exit 0w0 end

val () = ignore (T.TC.getattr (#infd (Posix.IO.pipe ()))) handle OS.SysErr (_, error) => check ("a pipe is none", error = SOME Posix.Error.notty)
