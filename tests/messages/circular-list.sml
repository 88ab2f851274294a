(* reject-line: 5 *)
(* reject-code: type-mismatch *)
(* says: contain itself *)
fun reverse [] = []
  | reverse (x :: xs) = reverse xs :: x
