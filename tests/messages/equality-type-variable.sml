(* reject-line: 4 *)
(* reject-code: type-mismatch *)
(* says: two primes *)
fun member (x : 'a, y : 'a) = x = y
