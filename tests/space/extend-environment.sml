(* max-rss-mib: 32 *)
(* A recursion extends its caller's environment, and the extension goes with the call. *)
fun say n = print (Int.toString n ^ "\n")

datatype exp = Var of int | Add of exp * exp | Let of exp * exp

fun eval env (Var i) = #2 (List.nth (env, i))
  | eval env (Add (a, b)) = (eval env a + eval env b) mod 1000003
  | eval env (Let (a, body)) = 1 + eval (("x", eval env a) :: env) body

fun program 0 = Var 0
  | program n = let val part = program (n - 1) in Let (Add (part, Var 0), part) end

val () = say (eval [("start", 1)] (program 22))
