(* reject-line: 8 *)
(* reject-code: type-mismatch *)
functor New () = struct datatype t = T end
functor NeverApplied () =
struct
  structure A = New ()
  structure B = New ()
  val wrong : A.t = B.T
end
