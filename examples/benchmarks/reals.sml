(* Floating point: a loop over records of reals, an escape-time fractal, and quadrature. *)
type vector = {x : real, y : real, z : real}

fun add (a : vector, b : vector) = {x = #x a + #x b, y = #y a + #y b, z = #z a + #z b}
fun scale (k, {x, y, z} : vector) = {x = k * x, y = k * y, z = k * z}
fun norm ({x, y, z} : vector) = Math.sqrt (x * x + y * y + z * z)

(* A planet around a fixed sun, by the leapfrog method. *)
fun orbit (0, position, _) = position
  | orbit (steps, position, velocity) =
      let
        val dt = 0.001
        val distance = norm position
        val velocity = add (velocity, scale (~dt / (distance * distance * distance), position))
      in
        orbit (steps - 1, add (position, scale (dt, velocity)), velocity)
      end

fun staysBounded (a, b) =
  let
    fun iterate (0, _, _) = true
      | iterate (n, x, y) = x * x + y * y <= 4.0 andalso iterate (n - 1, x * x - y * y + a, 2.0 * x * y + b)
  in
    iterate (200, 0.0, 0.0)
  end

(* The midpoint rule. *)
fun integrate (low, high, steps) f =
  let
    val width = (high - low) / real steps
    fun loop (i, sum) = if i = steps then sum else loop (i + 1, sum + f (low + (real i + 0.5) * width))
  in
    width * loop (0, 0.0)
  end

fun mandelbrotArea steps =
  integrate (~2.0, 1.0, steps) (fn a =>
    integrate (~1.5, 1.5, steps) (fn b => if staysBounded (a, b) then 1.0 else 0.0))

fun report (name, value) = print (name ^ " " ^ Real.fmt (StringCvt.FIX (SOME 4)) value ^ "\n")

fun run () =
  ( report ("distance", norm (orbit (5000000, {x = 1.0, y = 0.0, z = 0.1}, {x = 0.0, y = 1.1, z = 0.0})))
  ; report ("area", mandelbrotArea 900)
  ; report ("pi", integrate (0.0, 1.0, 20000000) (fn x => 4.0 / (1.0 + x * x))) )

val () = run ()
