local
  val widen = _prim "cast" : Primitive.real32 -> real
  val narrow = _prim "real_to_single" : real -> Primitive.real32

  structure SingleMath : MATH =
  struct
    type real = Primitive.real32

    val pi = narrow Math.pi
    val e = narrow Math.e
    fun sqrt x = narrow (Math.sqrt (widen x))
    fun sin x = narrow (Math.sin (widen x))
    fun cos x = narrow (Math.cos (widen x))
    fun tan x = narrow (Math.tan (widen x))
    fun asin x = narrow (Math.asin (widen x))
    fun acos x = narrow (Math.acos (widen x))
    fun atan x = narrow (Math.atan (widen x))
    fun exp x = narrow (Math.exp (widen x))
    fun ln x = narrow (Math.ln (widen x))
    fun log10 x = narrow (Math.log10 (widen x))
    fun sinh x = narrow (Math.sinh (widen x))
    fun cosh x = narrow (Math.cosh (widen x))
    fun tanh x = narrow (Math.tanh (widen x))
    fun atan2 (y, x) = narrow (Math.atan2 (widen y, widen x))
    fun pow (x, y) = narrow (Math.pow (widen x, widen y))
  end
in
  structure Real32 = RealFn (
    type t = Primitive.real32
    structure Math = SingleMath
    val precision = 24
    val maxFinite = 3.4028234663852886E38
    val minPos = 1.401298464324817E~45
    val minNormalPos = 1.1754943508222875E~38
    val widen = widen
    val narrow = narrow
    (* Going by way of a double would round twice. *)
    val fromInt = _import "single_from_int" : int -> t
  )
end

_overload real Real32
