fun say words = print (String.concatWith " " words ^ "\n")

structure U : UNSAFE = Unsafe
val bigs = U.IntInfArray.create 2
val () = U.LargeIntArray.update (bigs, 1, IntInf.pow (10, 20))
val () = say [IntInf.toString (IntInfArray.sub (bigs, 1)), Real.toString (U.LargeRealVector.sub (RealVector.fromList [1.5], 0))]
val bytes = Word8Array.array (8, 0w0)
val () = U.PackWord32Big.update (bytes, 0, 0wx40090000)
val () = say [Real.toString (U.PackReal64Big.subArr (bytes, 0)), LargeWord.toString (U.PackWord16Little.subArr (bytes, 0))]

val absolute = _import "abs" : C_Int.t -> C_Int.t;
val length = _import "strlen" : string -> C_Size.t;
val () = say [C_Int.toString (absolute ~5 + 1), C_Size.toString (length "abc\000")]

open MLton.Platform
val () = say [Format.toString Format.host, Bool.toString (Arch.fromString "riscv" = SOME Arch.RISCV), OS.toString OS.WASI]

val grid = WideCharArray2.fromList [[#"a", #"\u03B2"], [#"c", #"d"]]
val () = say (map WideString.toString [WideCharArray2.row (grid, 0), WideCharArray2.column (grid, 1)])
