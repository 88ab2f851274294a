(* Arithmetic and reading follow the rounding mode; Real.fromDecimal does not. *)
val exact = Real.fmt StringCvt.EXACT
val tenth = Real.toDecimal 0.1

fun under mode =
  ( IEEEReal.setRoundingMode mode
  ; let val results = [Real.fromString "0.1", Real.fromString "~0.1", Real.fromDecimal tenth, SOME (1.0 / 10.0)]
        val kept = IEEEReal.getRoundingMode () = mode
    in
      IEEEReal.setRoundingMode IEEEReal.TO_NEAREST;
      print (String.concatWith " " (map (exact o valOf) results @ [Bool.toString kept]) ^ "\n")
    end )

val () = app under [IEEEReal.TO_NEAREST, IEEEReal.TO_NEGINF, IEEEReal.TO_POSINF, IEEEReal.TO_ZERO]
val () = print (exact (Real.nextAfter (0.0, ~0.0)) ^ "\n")
