(* exit-status: 1 *)
(* stderr: carrying (#[~128, 127], #[~1, 2147483647], #[65535, 1], #[0.5, ~2.0], #[true, false]) *)
exception Narrow of Int8.int vector * Int32.int vector * Word16.word vector * Real32.real vector * bool vector
val () = raise Narrow (vector [~128, 127], vector [~1, 2147483647], vector [0wxFFFF, 0w1], vector [0.5, ~2.0], vector [true, false])
