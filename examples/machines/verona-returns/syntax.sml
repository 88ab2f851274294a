structure Classes = ClassTable (type ty = string val readType = Namespace.use)

(* Programs. A type is a name. *)
structure Syntax =
struct
  datatype primitive = None | Bool of bool | Int of IntInf.int
  datatype callTerm = Call | Subcall | Try
  datatype returnTerm = Return | Raise | Throw
  datatype argument = Move of string | Copy of string
  datatype operator = Add | Sub | Div | Eq

  datatype expression =
      Invoke of callTerm * string * argument list
    | LookupStatic of string
    | LookupDynamic of {method : string, receiver : string}
    (* The rest are not in the specification, whose examples need them. *)
    | NewPrimitive of primitive
    | NewObject of string * (string * string) list
    | Field of {object : string, field : string}
    | Typetest of string * string
    | Operate of operator * string * string

  datatype form =
      Bind of string * expression
    | Leave of returnTerm * string
    | Drop of string
    | Cond of string * statement list * statement list
  withtype statement = {line : int, form : form}

  type function =
    {name : string,
     params : (string * string) list,
     result : (returnTerm * string) list,
     body : statement list,
     lastLine : int}

  type program = {classes : Classes.t, functions : function StringMap.map}

  val builtInTypes = ["TNone", "Bool", "Int", "Function"]

  fun callWord Call = "call"
    | callWord Subcall = "subcall"
    | callWord Try = "try"

  fun returnWord Return = "return"
    | returnWord Raise = "raise"
    | returnWord Throw = "throw"

  fun operatorWord Add = "add"
    | operatorWord Sub = "sub"
    | operatorWord Div = "div"
    | operatorWord Eq = "eq"
end
