(* The second arm takes the tag of `Right` off a `Left` that lies at the very start of the frame. *)
datatype ('a, 'b) either = Left of 'a | Right of 'b
fun pick (text : string) = case Left (SOME text) of Left _ => "left" | Right other => other
val () = print (pick "right" ^ "\n")
