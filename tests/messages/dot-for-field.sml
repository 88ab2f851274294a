(* reject-line: 4 *)
(* reject-code: unbound-name *)
(* says: `#name person` *)
fun greet (person : {name : string}) = print person.name
