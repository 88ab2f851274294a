#!/bin/sh
# Blocking Basis I/O must wait on a pipe that the parent left in O_NONBLOCK mode.
# needs: python3 --version
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
echo 'val s = CharVector.tabulate (60000, fn _ => #"a") val () = app (fn s => TextIO.output (TextIO.stdOut, s)) [s, s]' > w.sml
echo 'val () = print (valOf (TextIO.inputLine TextIO.stdIn))' > r.sml
"$rhoml" build w.sml -o w && "$rhoml" build r.sml -o r || exit 2
python3 - <<'PY'
import os, subprocess, sys, time
r, w = os.pipe(); os.set_blocking(w, False)
p = subprocess.Popen(["./w"], stdout=w); os.close(w); time.sleep(1)
written = (len(os.fdopen(r, "rb").read()), p.wait())
r, w = os.pipe(); os.set_blocking(r, False)
p = subprocess.Popen(["./r"], stdin=r); time.sleep(1); os.write(w, b"hi\n")
read = p.wait()
print("bytes and status of the writer:", written, "status of the reader:", read)
sys.exit(0 if written == (120000, 0) and read == 0 else 1)
PY
