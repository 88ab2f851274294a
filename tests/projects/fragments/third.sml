(* `List` is standard, and is replaced. The library's own `Slice` is not. *)
val () = List.app print [Slice.name, Int.toString (VectorSlice.length (VectorSlice.full "ab")), "\n"]
