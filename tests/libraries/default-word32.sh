#!/bin/sh
# With `--default-type word32`, `word` is `Word32.word` throughout the library, and the large words keep 64 bits.
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
set -e
cat > word32.sml <<'ML'
fun say words = print (String.concatWith " " words ^ "\n")
val same : Word32.word = 0wxFFFFFFFF + 0w2 : word
val distance : Word32.word = 0w40
val () = say [Word.toString same, Int.toString Word.wordSize, Word.toString (Word.notb 0w0), Word.toString (Word.<< (0w1, distance))]
val () = say [LargeWord.toString (LargeWord.<< (0w1, distance)), IntInf.toString (IntInf.<< (1, distance)), Int.toString SysWord.wordSize]
val () = say [Word.toString (WordVector.sub (Word32Vector.fromList [0w7], 0)), Word64.toString (Word64Array.sub (Word64Array.array (1, ~ 0w1), 0))]
val () = say [Word.toString (MLton.Word.rol (0wx80000001, 0w1)), Word64.toString (MLton.Word64.rol (0wx80000001, 0w1))]
val () = say [Bool.toString (List.all (fn w => Word.toLarge w <= 0wxFFFFFFFF) [MLton.Random.rand (), OS.FileSys.hash (OS.FileSys.fileId ".")])]
val () = say [Word.toString (MLton.Real.toWord IEEEReal.TO_ZERO 5E9) handle Overflow => "overflow"]
val () = say [LargeWord.toString (MLton.Real.toLargeWord IEEEReal.TO_ZERO 5E9)]
structure Loaded = struct structure A = Unsafe and B = Word64Array2 and C = Posix and D = INetSock and E = WideString and F = C_Size end
ML
cat > expected <<'OUT'
1 32 FFFFFFFF 0
10000000000 1099511627776 64
7 FFFFFFFFFFFFFFFF
3 100000002
true
overflow
12A05F200
OUT
echo '$(SML_LIB)/basis/basis.mlb $(SML_LIB)/basis/mlton.mlb $(DEFAULT_WORD).sml' > main.mlb
"$rhoml" run --default-type word32 main.mlb | diff expected -
# The operators need no mention of `Word`, and constants are checked.
echo 'val () = print (if 0wxFFFFFFFF + 0w1 = 0w0 then "wraps" else "goes on")' > sum.sml
[ "$("$rhoml" eval --default-type word32 sum.sml)" = wraps ]
[ "$("$rhoml" eval sum.sml)" = "goes on" ]
echo 'val w = 0wx100000000' > large.sml
"$rhoml" check --default-type word32 large.sml 2>&1 | grep -q constant-out-of-range
"$rhoml" check word32.sml 2>&1 | grep -q type-mismatch
