#!/bin/sh
# Builds a machine with Poly/ML, which does not read MLB files: polyml.sh MACHINE OUT
set -eu
here=$(cd "$(dirname "$0")" && pwd)
script=$(mktemp)
trap 'rm -f "$script"' EXIT

# start.sml would run the machine while it is compiled; polyc calls `main` instead.
uses() {
  sed -nE '/start\.sml/d; s/^ *([a-z0-9-]+\.(sig|sml|fun))$/\1/p' "$1/$2" |
    while read -r file; do echo "use \"$1/$file\";"; done
}
{ uses "$here/common" common.mlb; uses "$here/$1" main.mlb; echo 'val main = Main.main;'; } > "$script"
polyc -o "$2" "$script"
