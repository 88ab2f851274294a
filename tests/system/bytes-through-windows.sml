(* Single bytes, mixed with other operations, on more streams than the runtime has windows. *)
val names = List.tabulate (40, fn _ => OS.FileSys.tmpName ())
fun letter (stream, i) = chr (ord #"a" + (stream + i) mod 26)
fun eachOf streams action = ignore (foldl (fn (s, k) => (action (k, s); k + 1)) 0 streams)
fun for (i, n) action = if i = n then () else (action i; for (i + 1, n) action)

val outs = map TextIO.openOut names
val () =
  for (0, 700) (fn round => eachOf outs (fn (k, out) =>
    for (100 * round, 100 * round + 100) (fn i =>
      if i mod 37 = 0 then TextIO.output (out, str (letter (k, i))) else TextIO.output1 (out, letter (k, i)))))
val () = app TextIO.closeOut outs
val () = TextIO.output1 (hd outs, #"x") handle IO.Io _ => print "closed\n"

val wrong = ref 0
val ins = map TextIO.openIn names
fun expect (found, wanted) = if found = SOME wanted then () else wrong := !wrong + 1
val () =
  for (0, 700) (fn round => eachOf ins (fn (k, s) =>
    for (100 * round, 100 * round + 100) (fn i =>
      ( if i mod 3 = 0 then expect (TextIO.lookahead s, letter (k, i)) else ()
      ; expect (if i mod 41 = 0 then Char.fromString (TextIO.inputN (s, 1)) else TextIO.input1 s, letter (k, i)) ))))
val () = print (Int.toString (!wrong) ^ " " ^ Bool.toString (List.all TextIO.endOfStream ins) ^ "\n")

val again = TextIO.openIn (hd names)
val () = (ignore (TextIO.input1 again); TextIO.closeIn again; print (Bool.toString (isSome (TextIO.input1 again)) ^ "\n"))
val () = app OS.FileSys.remove names
val () = app (fn c => TextIO.output1 (TextIO.stdOut, c)) (explode "at exit\n")
