(* Interval timers, and changes of user and group. Each runs in a child, since none can be undone. *)
structure P = Posix.Process and E = Posix.ProcEnv and I = MLton.Itimer

fun inChild action =
  case P.fork () of
    NONE => P.exit ((if action () then 0w0 else 0w1) handle _ => 0w2)
  | SOME child => #2 (P.waitpid (P.W_CHILD child, []))

fun report (name, wanted, action) = print (name ^ (if inChild action = wanted then ": right\n" else ": wrong\n"))

val milliseconds = Time.fromMilliseconds
fun arm (timer, value) = I.set (timer, {value = milliseconds value, interval = Time.zeroTime})

fun spin limit =
  let
    val timer = Timer.startCPUTimer ()
    fun count (0, sum) = sum | count (n, sum) = count (n - 1, (sum * 31 + n) mod 1009)
    fun loop sum = Time.> (#usr (Timer.checkCPUTimer timer), milliseconds limit) orelse loop (count (100000, sum)) orelse sum < 0
  in
    loop 1
  end

fun nap length = (OS.Process.sleep (milliseconds length); true)
fun killedBy timer = P.W_SIGNALED (I.signal timer)

val () = app report
  [ ("the real timer runs during sleep", P.W_SIGNALED Posix.Signal.alrm, fn () => (arm (I.Real, 10); nap 20000))
  , ("the virtual timer runs during work", killedBy I.Virtual, fn () => (arm (I.Virtual, 10); spin 20000))
  , ("the profiling timer too", killedBy I.Prof, fn () => (arm (I.Prof, 10); spin 20000))
  , ("but not during sleep", P.W_EXITED, fn () => (arm (I.Virtual, 100); nap 150))
  , ("a timer has its value", P.W_EXITED, fn () => (arm (I.Real, 99500); Time.toSeconds (P.alarm Time.zeroTime) div 10 > 7))
  , ("zero stops it", P.W_EXITED, fn () => (arm (I.Real, 99500); arm (I.Real, 0); P.alarm Time.zeroTime = Time.zeroTime)) ]

(* Without the privilege the change must be refused, and leave things as they were. *)
fun changes (get, set, new) () =
  let val old = get ()
  in
    (set new; get () = new)
    handle OS.SysErr (_, SOME error) => (error = Posix.Error.perm orelse error = Posix.Error.inval) andalso get () = old
  end

fun isRefused action = (action (); false) handle OS.SysErr _ => true
val root = E.wordToUid 0w0

val () = app report
  [ ("setgroups", P.W_EXITED, changes (E.getgroups, MLton.ProcEnv.setgroups, map E.wordToGid [0w300, 0w65000]))
  , ("setgid", P.W_EXITED, changes (E.getegid, E.setgid, E.wordToGid 0w65001))
  , ("setuid", P.W_EXITED, changes (E.geteuid, E.setuid, E.wordToUid 0w65002))
  , ("setuid to oneself", P.W_EXITED, fn () => (E.setuid (E.getuid ()); E.geteuid () = E.getuid ()))
  , ("there is no way back", P.W_EXITED, fn () =>
      ( ignore (isRefused (fn () => E.setuid (E.wordToUid 0w65002)))
      ; E.getuid () = root
        orelse isRefused (fn () => E.setuid root) andalso isRefused (fn () => MLton.ProcEnv.setgroups []) )) ]
