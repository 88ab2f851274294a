(* `mod` by a constant has one path for each sign of the dividend. *)
val numbers = [0, 1, 6, 7, 8, 1000002, 1000003, 4611686018427387903]
fun show n = print (String.concatWith " " (map Int.toString [n mod 7, Int.rem (n, 7), n mod 10, n mod 1000003]) ^ "\n")
val () = app (fn n => (show n; show (~n); show (~n - 1))) numbers
