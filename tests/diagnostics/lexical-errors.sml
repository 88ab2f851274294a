(* Text that came from a word processor. *)
val greeting = “hello there”
val spaced = 1
val path = "C:\data"
val open_ = "no end
val two = #"ab"
(* outer (* inner *)
val lost = 1
