(* The top-level conversions between `real` and `int`, which many programs use without `Real`. *)

local
  val truncate = _prim "real_to_int" : real -> int

  (* Every comparison with a NaN is false. *)
  fun toInt (whole : real) =
    if ~9223372036854775808.0 <= whole andalso whole < 9223372036854775808.0 then truncate whole
    else if whole <= whole then raise Overflow
    else raise Domain
in
  val real = _prim "int_to_real" : int -> real
  fun floor x = toInt ((_prim "real_floor" : real -> real) x)
  fun ceil x = toInt ((_prim "real_ceil" : real -> real) x)
  fun round x = toInt ((_prim "real_round" : real -> real) x)
  fun trunc x = toInt x
end
