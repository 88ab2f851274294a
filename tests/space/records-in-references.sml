(* Records of numbers, and options of them, are overwritten in place. *)
(* max-rss-mib: 32 *)
type body = {position: {x: real, y: real} ref, hit: (int * int) option ref}
val bodies : body list = List.tabulate (10, fn i => {position = ref {x = real i, y = 0.0}, hit = ref NONE})
val seen : int option array = Array.array (16, NONE)
fun move n ({position, hit} : body) =
  ( position := {x = #x (!position) + 1.0, y = #y (!position) + 0.5}
  ; hit := (case !hit of NONE => SOME (n, 0) | SOME (a, b) => if b > 9 then NONE else SOME (a, b + 1))
  ; Array.update (seen, n mod 16, SOME n) )
fun run 0 = () | run n = (app (move n) bodies; run (n - 1))
val () = run 500000
val {position, hit} = hd bodies
val () = print (Int.toString (floor (#x (!position)) + #2 (getOpt (!hit, (0, 0))) + valOf (Array.sub (seen, 3))) ^ "\n")
