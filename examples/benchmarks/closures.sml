(* Unknown calls: expressions compiled to closures, continuations, and Church numerals. *)
datatype exp =
    Constant of int
  | Variable of int
  | Add of exp * exp
  | Multiply of exp * exp
  | IfEven of exp * exp * exp
  | Let of exp * exp

fun compile (Constant n) = (fn _ => n)
  | compile (Variable index) = (fn env => List.nth (env, index))
  | compile (Add operands) = binary (op +) operands
  | compile (Multiply operands) = binary (op * ) operands
  | compile (IfEven (test, yes, no)) =
      let val (test, yes, no) = (compile test, compile yes, compile no)
      in fn env => if test env mod 2 = 0 then yes env else no env end
  | compile (Let (bound, body)) =
      let val (bound, body) = (compile bound, compile body)
      in fn env => body (bound env :: env) end
and binary operate (left, right) =
  let val (left, right) = (compile left, compile right)
  in fn env => operate (left env, right env) mod 10007 end

fun sample 0 = Add (Variable 0, Constant 7)
  | sample depth =
      let val e = sample (depth - 1)
      in Let (Add (e, Constant depth), IfEven (Variable 0, Multiply (e, Variable 1), Add (Variable 1, e))) end

(* Counts the paths across a grid, in continuation-passing style. *)
fun paths (0, _, return) = return 1
  | paths (_, 0, return) = return 1
  | paths (x, y, return) = paths (x - 1, y, fn a => paths (x, y - 1, fn b => return (a + b)))

fun numeral 0 = (fn _ => fn x => x)
  | numeral n = let val smaller = numeral (n - 1) in fn f => f o smaller f end

fun times (m, n) = m o n

fun total (rounds, term) =
  let fun loop (i, sum) = if i > rounds then sum else loop (i + 1, (sum + term i) mod 1000003)
  in loop (1, 0) end

fun report (name, value) = print (name ^ " " ^ Int.toString value ^ "\n")

fun run () =
  let val program = compile (sample 8)
  in
    report ("compiled", total (12000, fn i => program [i]));
    report ("paths", total (1000, fn i => paths (6 + i mod 4, 8, fn n => n)));
    report ("numerals", total (5000, fn i => times (numeral 60, numeral (i mod 200)) (fn n => n + 1) 0))
  end

val () = run ()
