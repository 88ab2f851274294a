signature TYPE =
sig
  (* The primitive types are names too: Bool, i32, u8, f64. *)
  datatype t = Named of string | Ref of t

  datatype numeric = Signed of int | Unsigned of int | Float

  val numeric : string -> numeric option
  val isPrimitive : string -> bool
  val read : Namespace.t -> Reader.t -> t
  val show : t -> string
end

structure Type :> TYPE =
struct
  datatype t = Named of string | Ref of t
  datatype numeric = Signed of int | Unsigned of int | Float

  val numerics =
    let fun integers bits = [("i" ^ Int.toString bits, Signed bits), ("u" ^ Int.toString bits, Unsigned bits)]
    in StringMap.fromList (("f32", Float) :: ("f64", Float) :: List.concat (map integers [8, 16, 32, 64])) end

  fun numeric name = StringMap.find (numerics, name)
  fun isPrimitive name = name = "Bool" orelse isSome (numeric name)

  fun read types input =
    if Reader.skipKeyword input "Ref" then Ref (read types input) else Named (Namespace.use types input)

  fun show (Named name) = name
    | show (Ref ty) = "Ref " ^ show ty
end

structure Classes = ClassTable (type ty = Type.t val readType = Type.read)

structure Syntax =
struct
  (* No rule computes with a number, so it stays a numeral. *)
  datatype primitive = Bool of bool | Number of {ty : string, numeral : string}

  datatype regionType = RegionRC | RegionGC | RegionArena
  datatype placement = OnStack | Beside of string | InNew of regionType

  datatype expression =
      NewPrimitive of primitive
    | NewObject of placement * string * (string * string) list
    | Dup of string
    | FieldRef of string * string
    | Load of string
    | Store of string * string
    | Typetest of Type.t * string
    | CallStatic of string * string list
    | CallDynamic of string * string * string list   (* method, receiver, further arguments *)
    | Merge of string * string
    | Freeze of string
    | Extract of string

  datatype form =
      Bind of string * expression
    | Drop of string
    | Cond of string * statement list * statement list
    | Return of string
    | Collect of string
  withtype statement = {line : int, form : form}

  type function = {name : string, params : (string * Type.t) list, body : statement list, lastLine : int}
  type program = {classes : Classes.t, functions : function StringMap.map}
end
