(* P.types of the Verona specifications: the supertypes, fields and methods of each named type. *)
signature CLASS_TABLE =
sig
  type ty
  type class
  type t

  (* Reads `Name < Super, ... { field name : Type ... method name : function ... }`. *)
  val read : {types : Namespace.t, functions : Namespace.t} -> Reader.t -> class
  val fromList : class list -> t

  (* A type is among its own supertypes. One without a declaration has no others, and no members. *)
  val isSubtype : t -> string * string -> bool
  val fields : t -> string -> (string * ty) list
  val method : t -> string * string -> string option
end

functor ClassTable (type ty val readType : Namespace.t -> Reader.t -> ty) :> CLASS_TABLE where type ty = ty =
struct
  type ty = ty
  type class =
    {name : string, supertypes : string list, fields : (string * ty) list, methods : string StringMap.map}
  type t = class StringMap.map

  datatype member = Field of string * ty | Method of string * string

  fun read {types, functions} input =
    let
      val name = Namespace.declare types input
      val supertypes =
        if Reader.skipSymbol input #"<" then Reader.until input (Lexer.Symbol #"{") (Namespace.use types)
        else []
      val memberNames = Namespace.new "member"
      fun label () = Namespace.declare memberNames input before Reader.symbol input #":"
      fun member _ =
        Reader.choose input "`field` or `method`"
          [("field", fn () => Field (label (), readType types input)),
           ("method", fn () => Method (label (), Namespace.use functions input))]
      val members = Reader.enclosed input (#"{", #"}") member
    in
      {name = name,
       supertypes = supertypes,
       fields = List.mapPartial (fn Field field => SOME field | Method _ => NONE) members,
       methods = StringMap.fromList (List.mapPartial (fn Method m => SOME m | Field _ => NONE) members)}
    end

  fun fromList classes = StringMap.fromList (map (fn class : class => (#name class, class)) classes)

  fun isSubtype (table : t) (sub, super) =
    sub = super
    orelse (case StringMap.find (table, sub) of
              SOME {supertypes, ...} => List.exists (fn name => name = super) supertypes
            | NONE => false)

  fun fields (table : t) name =
    case StringMap.find (table, name) of
      SOME class => #fields class
    | NONE => []

  fun method (table : t) (name, label) =
    Option.mapPartial (fn {methods, ...} => StringMap.find (methods, label)) (StringMap.find (table, name))
end
