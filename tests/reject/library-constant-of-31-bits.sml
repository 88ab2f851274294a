(* reject-line: 3 *)
val largest : Int31.int = 1073741823
val beyond : Int31.int = 1073741824
(* reject-code: constant-out-of-range *)
