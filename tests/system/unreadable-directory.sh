#!/bin/sh
# An error of readdir is not the end of the folder. Linux gives one for /proc/PID/net once PID has ended.
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
cat > p.sml <<'ML'
val child = Unix.execute ("/bin/sh", ["-c", "echo $$; read line"])
val pid = valOf (Int.fromString (valOf (TextIO.inputLine (Unix.textInstreamOf child))))
val folder = OS.FileSys.openDir ("/proc/" ^ Int.toString pid ^ "/net")
val () = (TextIO.closeOut (Unix.textOutstreamOf child); ignore (Unix.reap child))
val () = print (getOpt (OS.FileSys.readDir folder, "end") handle OS.SysErr _ => "error")
ML
[ "$("$rhoml" run p.sml)" = error ]
