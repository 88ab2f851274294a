(* max-rss-mib: 32 *)
(* A history of the last events, of a datatype with too many constructors for the low bits of a pointer. *)
val rounds = 3000000
datatype event =
  Start | Stop | Pause | Key of char | Move of real * real | Text of string | Batch of event list | Undo of event
| Timer of int * (unit -> int) | Resize of {width : int, height : int} | Paste of string vector
fun cost (Key c) = ord c
  | cost (Move (x, y)) = floor (x + y)
  | cost (Text s) = size s
  | cost (Batch events) = foldl (fn (e, total) => total + cost e) 0 events
  | cost (Undo e) = 1 + cost e
  | cost (Timer (n, f)) = n + f ()
  | cost (Resize {width, height}) = width * height
  | cost (Paste v) = Vector.length v
  | cost _ = 1
fun make n =
  case n mod 9 of
    0 => Key (chr (n mod 128)) | 1 => Move (real (n mod 100), 0.5) | 2 => Text (Int.toString n)
  | 3 => Batch [Start, make (n + 1), make (n + 5), Stop] | 4 => Undo (make (n + 1))
  | 5 => let val l = [n mod 7, 2] in Timer (n mod 11, fn () => hd l) end
  | 6 => Resize {width = n mod 13, height = 3} | 7 => Paste (Vector.fromList ["a", Int.toString n]) | _ => Pause
val history = Array.array (1000, Start)
fun run (0, total) = total
  | run (n, total) =
      let val old = Array.sub (history, n mod 1000)
      in Array.update (history, n mod 1000, make n); run (n - 1, (total + cost old) mod 1000003) end
val () = print (Int.toString (run (rounds, 0)) ^ "\n")
