(* Strings, characters, words, big integers, references and exceptions in patterns. *)
fun text ("", _) = 0 | text ("ab", #"a") = 1 | text (_, #"\255") = 2 | text ("ab", _) = 3 | text _ = 4
fun word 0w0 = 0 | word 0wxff = 1 | word _ = 2
fun big (0 : IntInf.int) = 0 | big 123456789012345678901234567890 = 1 | big ~5 = 2 | big _ = 3
fun swap (cell as ref (a, b as ref 1)) = (cell := (a + 1, ref 0); b := 9; a)
  | swap (ref (_, ref n)) = n
exception Plain and Pair of int * string
exception Same = Pair
fun caught raised =
  ((raise raised) handle Pair (1, "x") => 1 | Plain => 2 | Same (n, "y") => n) handle Pair (n, _) => ~n | _ => 0
val cell = ref (5, ref 1)
val () =
  app (fn results => print (String.concatWith " " (map Int.toString results) ^ "\n"))
    [map text [("", #"a"), ("ab", #"a"), ("ab", #"\255"), ("ab", #"b"), ("a", #"a")],
     map word [0w0, 0w255, 0w7],
     map big [0, 123456789012345678901234567889 + 1, 0 - 5, 5],
     map swap [cell, cell],
     map caught [Pair (1, "x"), Plain, Pair (7, "y"), Pair (8, "z"), Div]]
