(* reject-line: 5 *)
(* A polymorphic selector is used on records with different labels. *)
val _ =
  let val key = #key
  in key {key = 1, left = 2} + key {key = 1, right = 2} end
(* reject-code: type-mismatch *)
