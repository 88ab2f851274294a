(* Values, and the two exceptions. The specification's heap is that of Standard ML. *)
signature VALUE =
sig
  type mapping
  type reference = {name : string, mapping : mapping}

  datatype t =
      Integer of Integer.t
    | Function of Code.function
    | Ref of reference
    | Closure of Code.function * reference list

  val newMapping : unit -> mapping
  val store : reference * t -> unit

  (* Throws UninitializedVariableException. *)
  val load : reference -> t

  (* Each throws IllegalCastException. A function counts as a closure without references. *)
  val asInteger : t -> Integer.t
  val asReference : t -> reference
  val asClosure : t -> Code.function * reference list

  val show : t -> string
end

structure Value :> VALUE =
struct
  datatype t =
      Integer of Integer.t
    | Function of Code.function
    | Ref of {name : string, mapping : t StringMap.map ref}
    | Closure of Code.function * {name : string, mapping : t StringMap.map ref} list

  type mapping = t StringMap.map ref
  type reference = {name : string, mapping : mapping}

  fun show (Integer n) = Integer.toString n
    | show (Function (Code.Function {name, ...})) = "function " ^ name
    | show (Ref {name, ...}) = "ref " ^ name
    | show (Closure (Code.Function {name, ...}, refs)) =
        concat ["closure ", name, "(", String.concatWith ", " (map #name refs), ")"]

  fun throw (name, detail) = raise Failure.Fault (Failure.Uncaught (name ^ ": " ^ detail))

  fun newMapping () = ref StringMap.empty

  fun store ({name, mapping}, value) = mapping := StringMap.insert (!mapping, name, value)

  fun load {name, mapping} =
    case StringMap.find (!mapping, name) of
      SOME value => value
    | NONE => throw ("UninitializedVariableException", name)

  fun illegalCast (value, wanted) = throw ("IllegalCastException", show value ^ " is not " ^ wanted)

  fun asInteger (Integer n) = n
    | asInteger value = illegalCast (value, "an Integer")

  fun asReference (Ref reference) = reference
    | asReference value = illegalCast (value, "a Ref")

  fun asClosure (Closure closure) = closure
    | asClosure (Function function) = (function, [])
    | asClosure value = illegalCast (value, "a Function or Closure")
end
