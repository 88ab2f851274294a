structure F = Posix.FileSys and P = Posix.Process and I = Posix.IO
fun say text = print (text ^ "\n")
fun truths list = say (String.concatWith " " (map Bool.toString list))
fun error action = (action (); say "no error") handle OS.SysErr (_, SOME e) => say (Posix.Error.errorName e)
fun write (fd, text) = ignore (I.writeVec (fd, Word8VectorSlice.full (Byte.stringToBytes text)))
fun read (fd, count) = Byte.bytesToString (I.readVec (fd, count))
fun status P.W_EXITED = "exited"
  | status (P.W_EXITSTATUS code) = "status " ^ Word8.toString code
  | status (P.W_SIGNALED signal) = "signal " ^ SysWord.toString (Posix.Signal.toWord signal)
  | status (P.W_STOPPED signal) = "stopped " ^ SysWord.toString (Posix.Signal.toWord signal)

(* Files *)
val _ = F.umask (F.S.flags [F.S.iwgrp, F.S.irwxo])
val () = F.mkdir ("folder", F.S.irwxu)
val fd = F.createf ("folder/file", F.O_RDWR, F.O.excl, F.S.fromWord 0wx1B6)
val () = error (fn () => ignore (F.createf ("folder/file", F.O_RDWR, F.O.excl, F.S.irwxu)))
val () = (write (fd, "hello, world"); ignore (I.lseek (fd, ~5, I.SEEK_END)); say (read (fd, 100)))
val () = (F.ftruncate (fd, 5); F.link {old = "folder/file", new = "folder/hard"}; F.symlink {old = "file", new = "folder/soft"})
val () = F.utime ("folder/file", SOME {actime = Time.fromSeconds 10, modtime = Time.fromSeconds 20})
val st = F.stat "folder/soft"
val () = say (String.concatWith " " [SysWord.fmt StringCvt.OCT (F.S.toWord (F.ST.mode st)), Position.toString (F.ST.size st),
                                    Int.toString (F.ST.nlink st), Time.toString (F.ST.atime st), Time.toString (F.ST.mtime st)])
val () = truths [F.ST.isReg st, F.ST.isLink (F.lstat "folder/soft"), F.ST.isDir (F.stat "folder"), F.ST.isDir st,
                 F.ST.ino st = F.ST.ino (F.fstat fd), F.ST.uid st = Posix.ProcEnv.geteuid ()]
val () = (F.fchmod (fd, F.S.irusr); F.mkfifo ("folder/fifo", F.S.irwxu))
val () = truths [F.ST.mode (F.fstat fd) = F.S.irusr, F.ST.isFIFO (F.stat "folder/fifo"), F.pathconf ("/", "PIPE_BUF") = SOME 0w4096]
val () = (I.setfl (fd, I.O.append); I.setfd (fd, I.FD.cloexec))
val () = truths [I.O.allSet (I.O.append, #1 (I.getfl fd)), #2 (I.getfl fd) = I.O_RDWR, I.getfd fd = I.FD.cloexec]
val () = app F.unlink ["folder/hard", "folder/soft", "folder/fifo", "folder/file"] before F.rmdir "folder"
val () = error (fn () => ignore (F.stat "folder"))
val () = error (fn () => ignore (Posix.TTY.TC.getattr fd))

(* Processes: the child sees its parent's lock, and reports through a pipe. *)
val region = I.FLock.flock {ltype = I.F_WRLCK, whence = I.SEEK_SET, start = 1, len = 2, pid = NONE}
val _ = I.setlk (fd, region)
val {infd, outfd} = I.pipe ()
fun child action = case P.fork () of SOME pid => pid | NONE => (action () : unit; P.exit 0w0)
fun await pid = say (status (#2 (P.waitpid (P.W_CHILD pid, [P.W.untraced]))))
val parent = Posix.ProcEnv.getpid ()
val () = await (child (fn () => (write (outfd, Bool.toString (I.FLock.pid (I.getlk (fd, region)) = SOME parent)); P.exit 0w7)))
val () = say (read (infd, 100))
val () = await (child (fn () =>
  (I.dup2 {old = outfd, new = F.stdout}; P.exece ("/bin/sh", ["sh", "-c", "printf $WORD"], ["WORD=executed"]))))
val () = say (read (infd, 100))
val sleeper = child (fn () => ignore (read (infd, 1)))
val () = truths [isSome (P.waitpid_nh (P.W_CHILD sleeper, []))]
val () = (P.kill (P.K_PROC sleeper, Posix.Signal.stop); await sleeper; P.kill (P.K_PROC sleeper, Posix.Signal.kill); await sleeper)
val () = error (fn () => ignore (P.wait ()))
val () = error (fn () => P.exec ("./absent", []))
val () = (I.close fd; error (fn () => I.close fd))

(* Unix *)
val upper = Unix.execute ("/bin/sh", ["-c", "read line; echo \"<$line>\"; exit 3"])
val (from, to) = Unix.streamsOf upper
val () = (TextIO.output (to, "piped\n"); TextIO.closeOut to; print (TextIO.inputAll from))
val () = app (fn _ => say (status (P.fromStatus (Unix.reap upper)))) [1, 2]
val waiting : (TextIO.instream, TextIO.outstream) Unix.proc = Unix.execute ("/bin/sh", ["-c", "kill $$"])
val () = app (say o status o P.fromStatus) [Unix.reap waiting, OS.Process.system "kill $$"]

(* The surroundings *)
val () = say (#2 (valOf (List.find (fn (key, _) => key = "sysname") (Posix.ProcEnv.uname ()))))
val root = Posix.SysDB.getpwuid (Posix.ProcEnv.wordToUid 0w0)
val () = truths [Posix.SysDB.Passwd.uid (Posix.SysDB.getpwnam (Posix.SysDB.Passwd.name root)) = Posix.ProcEnv.wordToUid 0w0,
                 Posix.ProcEnv.sysconf "OPEN_MAX" > 0w0, Posix.ProcEnv.isatty infd,
                 List.all (String.isSubstring "=") (Posix.ProcEnv.environ ())]
