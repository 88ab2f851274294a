(* max-rss-mib: 32 *)
(* Type variables that are references, whose identity the occurs check depends on. *)
val rounds = 60000
datatype ty = Int | Arrow of ty * ty | List of ty | Var of ty option ref
fun prune (Var (ref (SOME t))) = prune t | prune t = t
fun occurs (v, t) =
  case prune t of Var w => v = w | Arrow (a, b) => occurs (v, a) orelse occurs (v, b) | List a => occurs (v, a) | Int => false
exception Mismatch of ty * ty
fun unify (s, t) =
  case (prune s, prune t) of
    (Var v, t) => (case t of Var w => if v = w then () else v := SOME t | _ => if occurs (v, t) then raise Mismatch (s, t) else v := SOME t)
  | (s, Var v) => unify (Var v, s)
  | (Arrow (a, b), Arrow (c, d)) => (unify (a, c); unify (b, d))
  | (List a, List b) => unify (a, b)
  | (Int, Int) => ()
  | pair => raise Mismatch pair
fun random (0, n, vars) = if n mod 7 = 0 then Int else List.nth (vars, n mod length vars)
  | random (d, n, vars) = Arrow (random (d - 1, n * 13 mod 1013, vars), List (random (d - 1, n * 17 mod 1019, vars)))
fun weight t = case prune t of Arrow (a, b) => 1 + weight a + weight b | List a => 1 + weight a | _ => 1
val last = ref Int
fun round n =
  let val vars = List.tabulate (12, fn _ => Var (ref NONE))
      val (s, t) = (random (4, n mod 1009, vars), random (4, (n + 1) mod 1009, vars))
  in last := s; (unify (s, t); weight t) handle Mismatch (a, _) => weight a end
fun run (0, total) = total | run (n, total) = run (n - 1, (total + round n) mod 1000003)
val () = print (Int.toString (run (rounds, 0)) ^ " " ^ Int.toString (weight (!last)) ^ "\n")
