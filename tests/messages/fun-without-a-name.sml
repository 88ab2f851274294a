(* reject-line: 4 *)
(* reject-code: syntax-error *)
(* says: `fn x => result` *)
val doubled = map (fun x => 2 * x) [1, 2]
