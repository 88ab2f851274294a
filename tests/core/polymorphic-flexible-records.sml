(* A later use supplies the labels of a record whose other fields stay polymorphic. *)
val () =
  let
    fun name {name, ...} = name
    fun greet person = "hello " ^ name person ^ "\n"
  in
    print (greet {name = "Ada", born = 1815});
    print (greet {name = "Kurt", born = "1906"});
    print (Int.toString (name {name = 3, born = ()}) ^ "\n")
  end
