(* reject-line: 6 *)
(* reject-code: syntax-error *)
(* says: `val \(\) = step` *)
structure Hello = struct
  val name = "world";
  print name
end
