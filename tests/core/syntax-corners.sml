(* Places where the grammar needs a second look. *)
fun show n = print (Int.toString n ^ "\n")

(* The three forms of a clause's head. *)
infix 5 +++
infixr 5 o2
fun (a, b) +++ (c, d) = (a + c, b + d)
fun (f o2 g) x : int = f (g x)
fun op o2 (f, g) = fn x => f (g x) + 0
val () = show (#2 ((1, 2) +++ (3, 4)))
val () = show ((op ~ o2 abs o2 op * ) (~2, 3))

(* A fixity ends with its let, local or structure, but outlives an abstype. *)
fun minus (a, b) = a - b
val () = show (let infixr minus in 10 minus 4 minus 1 end + minus (1, 1))
local infix minus in val four = 5 minus 1 infix 7 times end
fun a times b = a * b
structure Inner = struct nonfix times val six = times (2, 3) end
abstype t = T with infix 6 plus fun a plus b = a + b end
val () = show (minus (four, 1) plus Inner.six times 2)
functor Id (val x : int) = struct val x = x end
structure Applied = Id (infix minus val x = 3 minus 1)
val () = show (minus (Applied.x, 1))

(* Reserved words take as much to their right as they can. *)
val () = show (if false orelse true andalso case 1 of 0 => false | _ => true then 1 else 0)
val () = show ((raise Div) handle Overflow => 0 | Div => (1 div 0 handle Div => 2))
val () = show (if true then 1 else 2 handle Div => 3)
val yes = 1 = 1 : bool andalso op = (2, 2)

(* Patterns, labels and constants. *)
val all : int list as first :: (rest as _ :: _) = [1, 2]
val {1 = one, 2 = {x : int as two, ...}} = (first, {x = hd rest, + = 0})
val () = show (one + two + x + length all + ~0x10 + Word.toInt 0wx1F + floor 1E2 + ceil ~2.5e~1)
val ('a, 'b) swap = fn (a : 'a, b : 'b) => (b, a)
val zero = 0 and rec down = fn 0 => 0 | n => down (n - 1);
show (down 3 + zero);;
signature PAIR = sig type a type b end where type a = int and type b = int and EMPTY = sig end
