(* reject-line: 4 *)
(* Section 3.2: only letrec is polymorphic. *)
let id = λx. x in
  (id 1, id true)
end
