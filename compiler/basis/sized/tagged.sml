(* The sizes that `int` and `word` have in compilers that tag them. *)
structure Int31 = SizedIntFn (type t = Primitive.int31 val bits = 31) _overload int Int31
structure Int63 = SizedIntFn (type t = Primitive.int63 val bits = 63) _overload int Int63
structure Word31 = SizedWordFn (type t = Primitive.word31 val bits = 31) _overload word Word31
structure Word63 = SizedWordFn (type t = Primitive.word63 val bits = 63) _overload word Word63
