structure Real = RealFn (
  type t = real
  structure Math = Math
  val precision = 53
  val maxFinite = 1.7976931348623157E308
  val minPos = 4.9406564584124654E~324
  val minNormalPos = 2.2250738585072014E~308
  fun widen (x : real) = x
  fun narrow (x : real) = x
  val fromInt = real
)

structure Real64 = Real
structure LargeReal = Real
