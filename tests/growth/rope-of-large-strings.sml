(* max-rss-mib: 32 *)
(* A document of large leaves, each of which is replaced again and again. *)
val rounds = 12000
datatype rope = Text of string | Join of rope * rope
fun build 0 = Text (CharVector.tabulate (20000, fn _ => #"a")) | build d = Join (build (d - 1), build (d - 1))
fun edit (Text s, n) = Text (String.extract (s, 1, NONE) ^ str (chr (97 + n mod 26)))
  | edit (Join (l, r), n) = if n mod 2 = 0 then Join (edit (l, n div 2), r) else Join (l, edit (r, n div 2))
fun digest (Text s) = CharVector.foldl (fn (c, h) => (h * 31 + ord c) mod 1000003) 0 s
  | digest (Join (l, r)) = (digest l * 7 + digest r) mod 1000003
fun run (0, rope) = rope | run (n, rope) = run (n - 1, edit (rope, n))
val () = print (Int.toString (digest (run (rounds, build 5))) ^ "\n")
