(* Time and Date, in zones given by an offset so that the machine's own does not matter. *)
fun say name xs = print (name ^ ": " ^ String.concatWith " | " xs ^ "\n")
fun attempt f = f () handle e => "!" ^ exnName e

val t = Time.fromMicroseconds 1234567891
val () = say "fmt" (map (fn n => attempt (fn () => Time.fmt n t)) [0, 1, 3, 8, ~1])
val () = say "negative" [Time.toString (Time.- (Time.zeroTime, t)), LargeInt.toString (Time.toSeconds (Time.fromMilliseconds ~1500))]
val () = say "real" [Time.toString (Time.fromReal 2.25), Real.toString (Time.toReal t)]
val () = say "fromString" (map (fn s => case Time.fromString s of SOME t => Time.fmt 6 t | NONE => "NONE")
  ["1", " ~1.5s", "-.25", "+3.0000011", ".", "x"])

fun utc (year, month, day, hour, minute, second) =
  Date.date {year = year, month = month, day = day, hour = hour, minute = minute, second = second, offset = SOME Time.zeroTime}
val () = say "normalised" (map (Date.toString o utc)
  [(2000, Date.Feb, 30, 0, 0, 0), (1900, Date.Feb, 29, 0, 0, 0), (2024, Date.Jan, 1, 0, 0, ~1), (1999, Date.Dec, 31, 47, 60, 0)])
val () = say "from seconds" (map (Date.toString o Date.fromTimeUniv o Time.fromSeconds) [0, 951782400, 4107542399, 32503680000])
val leap = utc (2024, Date.Dec, 31, 15, 4, 5)
val () = say "to seconds" [LargeInt.toString (Time.toSeconds (Date.toTime leap)), Int.toString (Date.yearDay leap)]
val () = say "fields" (map (fn f => Date.fmt f leap) ["%a %A %b %B", "%d %H %I %j %m %M %p %S", "%U %w %W %y %Y %%", "%x %X", "%c"])

val west = Date.date {year = 2001, month = Date.Mar, day = 4, hour = 5, minute = 0, second = 0, offset = SOME (Time.fromSeconds 7200)}
val () = say "west" [Date.toString west, Date.toString (Date.fromTimeUniv (Date.toTime west)), Time.toString (valOf (Date.offset west))]
val () = say "compare" (map Bool.toString [Date.compare (west, leap) = LESS, Date.compare (leap, leap) = EQUAL])
val () = say "scan" (map (fn s => case Date.fromString s of SOME d => Date.toString d | NONE => "NONE")
  ["  Wed Mar 08 19:06:45 1995!", "Wed Mar 08 19:06", "Xyz Mar 08 19:06:45 1995"])

val moment = Time.fromSeconds 1600000000
val () = say "local" [Bool.toString (Date.toTime (Date.fromTimeLocal moment) = moment)]
val timer = Timer.startRealTimer ()
val () = OS.Process.sleep (Time.fromMilliseconds 20)
val () = say "timers" (map Bool.toString
  [Time.>= (Timer.checkRealTimer timer, Time.fromMilliseconds 19), Time.>= (#usr (Timer.checkCPUTimer (Timer.totalCPUTimer ())), Time.zeroTime)])
