#!/bin/sh
# ML functions have unwind entries, as the x86-64 psABI asks, and line numbers.
# needs: addr2line --version
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
echo 'fun fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) val () = print (Int.toString (fib 20))' > p.sml
"$rhoml" build p.sml -o p || exit 2
address=$(nm p | awk '$3 ~ /fib/ { print $1; exit }')
readelf --debug-dump=frames p | grep -q "pc=$address" && addr2line -e p "$address" | grep -q 'p.sml:1'
