(* reject-line: 5 *)
(* reject-code: syntax-error *)
(* says: only the types *)
signature MATH = sig
  fun double x = 2 * x
end
