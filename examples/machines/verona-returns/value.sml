(* No rule changes an object or compares two, so an object is its type and fields, without a heap. *)
signature VALUE =
sig
  datatype t =
      Primitive of Syntax.primitive
    | Object of string * (string * t) list
    | Function of Syntax.function

  val typeOf : t -> string
  val operate : Syntax.operator * t * t -> t
  val show : t -> string
end

structure Value :> VALUE =
struct
  open Syntax

  datatype t = Primitive of primitive | Object of string * (string * t) list | Function of function

  fun typeOf (Primitive None) = "TNone"
    | typeOf (Primitive (Bool _)) = "Bool"
    | typeOf (Primitive (Int _)) = "Int"
    | typeOf (Object (class, _)) = class
    | typeOf (Function _) = "Function"

  fun operate (operator, Primitive (Int m), Primitive (Int n)) =
        Primitive
          (case operator of
             Add => Int (m + n)
           | Sub => Int (m - n)
           | Div => if n = 0 then Failure.stuck "a divisor other than 0" else Int (IntInf.quot (m, n))
           | Eq => Bool (m = n))
    | operate _ = Failure.stuck "two operands of type Int"

  fun show (Primitive None) = "none"
    | show (Primitive (Bool b)) = Bool.toString b
    | show (Primitive (Int n)) = Lexer.numeral n
    | show (Object (class, [])) = class
    | show (Object (class, fields)) =
        concat [class, "(", String.concatWith ", " (map (fn (w, v) => w ^ ": " ^ show v) fields), ")"]
    | show (Function {name, ...}) = "func " ^ name
end
