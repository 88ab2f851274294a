#!/bin/sh
# The compiler must compile floor on a processor without SSE4.1, such as QEMU's default.
# needs: qemu-x86_64 --version
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
qemu=${QEMU:-qemu-x86_64}; command -v "$qemu" > /dev/null || { echo "needs qemu-user; set QEMU"; exit 2; }
echo 'val () = print (Int.toString (floor (real (length (CommandLine.arguments ())) + 2.5)))' > p.sml
"$qemu" -cpu qemu64 "$rhoml" build p.sml -o p && [ "$(./p)" = 2 ]
