fun say text = print (text ^ "\n")
fun ints list = say (String.concatWithMap " " Int.toString list)
fun raises action = (ignore (action ()); say "no exception") handle e => say (exnName e)

(* An addition hides nothing, and the standard signatures ask for none. *)
fun mapi _ = "own mapi"
datatype command = splitAt | other
structure Both = struct open Array List end
local open Both in
  val () = say (mapi ())
  val () = say (case other of splitAt => "a variable" | _ => "own constructor")
  val () = ints [sub (array (1, 5), 0), foldli (fn (i, x, sum) => i * x + sum) 0 (fromList [1, 2])]
  val () = ints (concatMap (fn x => [x, x]) [1, 2])
end
structure Standard : LIST = List
structure Again : LIST = Standard
structure Chosen : sig val revMap : (int -> int) -> int list -> int list end = List

val () = ints (Chosen.revMap ~ [1, 2] @ List.mapi op + [10, 10] @ List.update ([1, 2, 3], 1, 0) @ [List.sub ([7, 8], 1)])
val () = ints (List.foldri (fn (i, x, rest) => i :: x :: rest) [] [5, 6] @ #2 (List.splitAt ([1, 2, 3], 2)))
val () = ints (List.mapPartiali (fn (i, x) => if i = 1 then NONE else SOME x) [4, 5, 6] @ [#1 (valOf (List.findi (fn (_, x) => x = 9) [8, 9]))])
val countDown = fn 0 => NONE | n => SOME (n, n - 1)
val () = ints (List.unfoldl countDown 3 @ List.unfoldr countDown 3 @ [List.reduce op + 0 [1, 2, 3]])
val () = app raises [fn () => List.update ([1], 1, 0), fn () => List.update ([1], ~1, 0),
                     fn () => ListPair.mapiEq #1 ([1], []), fn () => Fn.repeat ~1 Fn.id []]
val () = ints (ListPair.mapi (fn (i, x, y) => i + x * y) ([1, 2, 3], [10, 20]) @ [Option.fold op + 1 (SOME 2)])
val () = ints (Vector.toList (Vector.prepend (0, Vector.append (vector [1], 2))) @ Array.toList (Array.fromVector (vector [3])))
val () = say (String.rev "abc" ^ String.implodeRev (CharVector.toList "def"))
val (lefts, rights) = Either.partition [Either.INL 1, Either.mapRight Int.toString (Either.INR 2), Either.INL 3]
val () = (ints lefts; app say rights)
val (a, b) = (ref 1, ref 2)
val () = (Ref.swap (a, b); Ref.modify (Fn.repeat 3 (Fn.curry op * 2)) a; ints [!a, !b, Fn.flip op - (1, 10)])
