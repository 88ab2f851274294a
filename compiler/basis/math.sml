signature MATH =
sig
  type real

  val pi : real
  val e : real
  val sqrt : real -> real
  val sin : real -> real
  val cos : real -> real
  val tan : real -> real
  val asin : real -> real
  val acos : real -> real
  val atan : real -> real
  val exp : real -> real
  val ln : real -> real
  val log10 : real -> real
  val sinh : real -> real
  val cosh : real -> real
  val tanh : real -> real
  val atan2 : real * real -> real
  val pow : real * real -> real
end

structure Math : MATH =
struct
  type real = real

  val pi = 3.141592653589793
  val e = 2.718281828459045
  val sqrt = _prim "real_sqrt" : real -> real
  val sin = _import "math_sin" : real -> real
  val cos = _import "math_cos" : real -> real
  val tan = _import "math_tan" : real -> real
  val asin = _import "math_asin" : real -> real
  val acos = _import "math_acos" : real -> real
  val atan = _import "math_atan" : real -> real
  val exp = _import "math_exp" : real -> real
  val ln = _import "math_ln" : real -> real
  val log10 = _import "math_log10" : real -> real
  val sinh = _import "math_sinh" : real -> real
  val cosh = _import "math_cosh" : real -> real
  val tanh = _import "math_tanh" : real -> real
  val atan2 = _import "math_atan2" : real * real -> real
  val pow = _import "math_pow" : real * real -> real
end
