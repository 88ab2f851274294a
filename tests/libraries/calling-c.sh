#!/bin/sh
# Every kind of value crosses to C and back, and C comes as a source, an object or a library.
rhoml=$(realpath "$1"); dir=$(mktemp -d); trap 'rm -rf "$dir"' EXIT; cd "$dir" || exit 2
set -e
cat > values.c <<'C'
#include <stdint.h>
int8_t negate8(int8_t n) { return -n; }
uint16_t add16(uint16_t a, uint16_t b) { return a + b; }
int32_t difference(int32_t a, int32_t b) { return a - b; }
char next(char c) { return c + 1; }
int32_t is_odd(int64_t n, int32_t invert) { return invert ? !(n & 1) : (n & 1) * 256; }
float mixed(int8_t a, float b, double c, int16_t d, int32_t e, int64_t f, uint8_t g, int32_t h, int32_t i) {
  return a + b + c + d + e + f + g + h + i;
}
void reverse(int32_t *a, int64_t n) {
  for (int64_t i = 0; i < n / 2; i++) { int32_t t = a[i]; a[i] = -a[n - 1 - i]; a[n - 1 - i] = -t; }
}
double dot(const float *a, const double *b) { return a[0] * b[0] + a[1] * b[1]; }
void results(int16_t *i, float *f, char *c, int32_t *b, int64_t *l) { *i -= 10; *f *= 2; *c += 1; *b = !*b * 7; *l <<= 40; }
void mirror(int16_t *to, int16_t *from) { to[0] = from[1]; to[1] = from[0]; from[0] = to[0]; from[1] = to[1]; }
void flip(int32_t *flags, const int32_t *mask) { for (int i = 0; i < 3; i++) flags[i] = (flags[i] ^ mask[i]) * 256; }
int16_t counter = -5;
extern double ours;
double twice_ours(void) { return 2 * ours; }
C
echo 'int from_object(void) { return 1; }' > object.c
echo 'int from_archive(void) { return 20; }' > archive.c
cc -c object.c archive.c
ar rc libnumbers.a archive.o
cat > main.sml <<'ML'
fun say words = print (String.concatWith " " words ^ "\n")
structure P = MLton.Pointer
val negate8 = _import "negate8" pure : Int8.int -> Int8.int;
val add16 = _import "add16" : Word16.word * Word16.word -> Word16.word;
val isOdd = _import "is_odd" : int * bool -> bool;
val mixed = _import "mixed" :
  Int8.int * Real32.real * real * Int16.int * Int32.int * int * Word8.word * Int32.int * Int32.int -> Real32.real;
val () = say [Int8.toString (negate8 5), Word16.toString (add16 (0wxFFFF, 0w3)), str ((_import "next" : char -> char;) #"a"),
              Bool.toString (isOdd (3, false)), Bool.toString (isOdd (3, true)), Real32.toString (mixed (~1, 0.5, 0.25, ~2, 3, 4, 0w200, ~6, ~7))]
val numbers = Array.fromList [1, ~2, 3 : Int32.int]
val () = (_import "reverse" : Int32.int array * int -> unit;) (numbers, 3)
val dot = _import "dot" : Real32.real vector * real vector -> real;
val () = say (map Int32.toString (Array.toList numbers) @ [Real.toString (dot (vector [1.5, 2.0], vector [2.0, 4.0]))])
val (i, f, c, b, l) = (ref 3, ref 1.25, ref #"x", ref false, ref 1)
val () = (_import "results" : Int16.int ref * Real32.real ref * char ref * bool ref * int ref -> unit;) (i, f, c, b, l)
val () = say [Int16.toString (!i), Real32.toString (!f), str (!c), Bool.toString (!b = true), Int.toString (!l)]
val (pair, flags) = (Array.fromList [~1, 2 : Int16.int], Array.fromList [true, false, true])
val () = (_import "mirror" : Int16.int array * Int16.int array -> unit;) (pair, pair)
val () = (_import "flip" : bool array * bool vector -> unit;) (flags, vector [true, true, false])
val () = say (map Int16.toString (Array.toList pair) @ map (fn flag => Bool.toString (flag = true)) (Array.toList flags))
val (get, set) = _symbol "counter" : (unit -> Int16.int) * (Int16.int -> unit);
val (_, setOurs) = _symbol "ours" alloc : (unit -> real) * (real -> unit);
val () = (set (get () * 2); setOurs 1.75)
val () = say [Int16.toString (P.getInt16 (_address "counter" : P.t;, 0)), Real.toString ((_import "twice_ours" : unit -> real;) ())]
val call = _import * : P.t -> Int32.int * Int32.int -> Int32.int;
val block = (_import "strdup" : string -> P.t;) "abcd\000"
val (_, setByte) = (_symbol * : P.t -> (unit -> char) * (char -> unit);) (P.add (block, 0w1))
val () = (setByte #"B"; P.setWord8 (block, 2, 0w0))
val copy = CharArray.array (3, #"_")
val _ = (_import "strcpy" : char array * P.t -> P.t;) (copy, block)
val () = (_import "free" : P.t -> unit;) block
val (environment, _) = _symbol "environ" : (unit -> P.t) * (P.t -> unit);
val () = say [Int32.toString (call (_address "difference" : P.t;) (1, 3)), String.toString (CharArray.vector copy),
              Bool.toString (P.getPointer (environment (), 0) <> P.null)]
val () = say [Int32.toString ((_import "from_object" : unit -> Int32.int;) () + (_import "from_archive" : unit -> Int32.int;) ())]
ML
cat > expected <<'OUT'
~5 2 b true false 191.75
~3 ~2 ~1 11
~7 2.5 y true 1099511627776
2 ~1 false true true
~10 3.5
~2 aB\^@ true
21
OUT
"$rhoml" run main.sml values.c object.o libnumbers.a | diff expected -
"$rhoml" build -O0 --checked values.c main.sml object.o -L . -l numbers
./main | diff expected -
# A function that nothing defines is named, and nothing is written.
echo 'val () = (_import "absent_function" : unit -> unit;) ()' > absent.sml
if "$rhoml" build absent.sml 2> errors; then exit 1; fi
grep -q absent_function errors
[ ! -e absent ]
# The interpreter says what it cannot do, and a missing C file is a matter of usage.
"$rhoml" eval absent.sml 2>&1 | grep -q 'unsupported-feature'
"$rhoml" build absent.sml absent.c 2> errors || [ $? = 2 ]
grep -q 'absent.c' errors
