(* reject-line: 4 *)
(* A value that was not generalised is specified as polymorphic. *)
signature CELL = sig val cell : 'a list ref end
structure Cell : CELL = struct val cell = ref [] end
(* reject-code: signature-mismatch *)
