#!/bin/sh
# An executable built on a recent processor must run on an older x86-64 one.
# needs: qemu-x86_64 --version
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
qemu=${QEMU:-qemu-x86_64}; command -v "$qemu" > /dev/null || { echo "needs qemu-user; set QEMU"; exit 2; }
echo 'val () = print (Int.toString (floor (real (length (CommandLine.arguments ())) + 2.5)))' > p.sml
"$rhoml" build p.sml -o p || exit 2
[ "$("$qemu" -cpu Nehalem ./p)" = 2 ]
