(* max-rss-mib: 32 *)
(* Modular squaring of a number of several hundred digits. *)

val modulus = IntInf.pow (10, 400) + 267

fun run (0, x) = x
  | run (n, x) = run (n - 1, (x * x + 1) mod modulus)

val () = print (IntInf.toString (run (200000, IntInf.fromInt 3) mod 1000003) ^ "\n")
