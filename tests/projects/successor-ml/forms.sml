(*) A line comment, in which (* opens nothing.
(* Nor does (*) this *) close anything,
   until here. *)
fun say words = print (String.concatWith " " words ^ "\n")
val int = Int.toString

datatype colour = | Red | Green
fun | name Red = "red" | name Green = "green"
do say [name Red, (fn | Red => "r" | Green => "g") Green, (raise Div) handle | Div => "div"]

val count = ref 0
do while let do count := !count + 1 in !count < 3 end do ()
do let do count := !count * 2 in say [int (!count)]; end
do (say ["a"]; say ["b"];)

do say [int 1_000__000, int ~0b10_1, Word.toString 0wb1111_0000, int 0xF_F, Real.toString 1_0.2_5e0_1]

val point = let val (x, y) = (1, 2) in {x, y : int, z = 3} end
do say (map int [#x point, #y point, #z point])

structure Vector = struct end
val empty = #[]
fun sum #[] = 0
  | sum #[a] = a
  | sum #[0, _] = ~1
  | sum (#[a, b] | #[a, _, b]) = a + b
  | sum _ = 100
do say (map (int o sum) [empty, #[4], #[0, 1], #[1, 2], #[1, 2, 3], #[1, 2, 3, 4]] @ [int (size empty)])
