(* The operators work on large integers in a program that never names their structure. *)
val n = Int.toLarge 4000000007
val () = print (Int.toString (Int.fromLarge (n * n * n mod 1000000009)) ^ "\n")
