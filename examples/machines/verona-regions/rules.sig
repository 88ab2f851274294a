(* Where the current specification and its earlier draft differ. *)
signature RULES =
sig
  val names : {fieldRef : string, load : string, store : string}

  (* Whether `new`, `ref` and `store` consume their operands, or copy them. *)
  val consumesOperands : bool

  (* Whether a reference can pass a type test. *)
  val typesReferences : bool

  (* Whether there are rules for `merge`, `freeze`, `extract` and `collect`. *)
  val reshapesRegions : bool

  (* The stack gains a copy of a value, or loses one. *)
  val retain : Heap.value -> unit
  val release : Heap.t -> Heap.value -> unit

  (* The premises for putting a value into a field of the object. *)
  val requireStorable : Heap.object * Heap.value -> unit

  (* A value moves from a variable into a field of the object, or from such a field into a variable. *)
  val attach : Heap.t -> Heap.object * Heap.value -> unit
  val detach : Heap.object * Heap.value -> unit

  (* An object of the returning frame that would be left dangling. `older` gives the other frames' objects. *)
  val escaping : {frame : int, result : Heap.value, older : unit -> Heap.object list} -> Heap.object option

  (* Well-formedness, given the values on the stack. *)
  val check : Heap.t -> Heap.value list -> unit
end
