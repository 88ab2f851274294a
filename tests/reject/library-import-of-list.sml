(* reject-line: 3 *)
fun keepsItsMeaning _import = import
val sum = _import "sum" : int list -> int;
(* reject-code: invalid-import *)
