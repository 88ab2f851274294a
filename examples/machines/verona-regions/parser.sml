signature PARSER =
sig
  (* Every type and function that the program names exists, and so does a `main` without parameters. *)
  val program : string -> Syntax.program
end

structure Parser :> PARSER =
struct
  open Syntax

  datatype declaration = Class of Classes.class | Function of function

  fun numeral input numeric =
    let
      fun integer (min, limit) = Lexer.numeral (Reader.integer input {min = min, max = limit - 1})
    in
      case numeric of
        Type.Signed bits => integer (~ (IntInf.pow (2, bits - 1)), IntInf.pow (2, bits - 1))
      | Type.Unsigned bits => integer (0, IntInf.pow (2, bits))
      | Type.Float => Reader.number input
    end

  fun primitive input =
    if Reader.skipKeyword input "true" then SOME (Bool true)
    else if Reader.skipKeyword input "false" then SOME (Bool false)
    else
      case Reader.peek input of
        Lexer.Name ty =>
          Option.map (fn numeric => Number {ty = Reader.name input, numeral = numeral input numeric})
            (Type.numeric ty)
      | _ => NONE

  (* In `new w T` and `new R T`, two names follow the keyword. *)
  fun placement input =
    case Reader.peekSecond input of
      Lexer.Name _ =>
        (case Reader.name input of
           "RegionRC" => InNew RegionRC
         | "RegionGC" => InNew RegionGC
         | "RegionArena" => InNew RegionArena
         | w => Beside w)
    | _ => OnStack

  fun program text =
    let
      val input = Reader.fromString text
      val types = Namespace.new "type"
      val functions = Namespace.new "function"

      fun name () = Reader.name input
      fun symbol c = Reader.symbol input c
      fun untilClosed item = Reader.until input (Lexer.Symbol #")") item

      fun initialiser _ = (symbol #"("; (name () before symbol #",", name ()) before symbol #")")

      fun primitiveOr otherwise () =
        case primitive input of
          SOME p => NewPrimitive p
        | NONE => otherwise ()

      fun newObject () = NewObject (placement input, Namespace.use types input, untilClosed initialiser)

      fun call () =
        if Reader.skipSymbol input #"." then CallDynamic (name (), name (), untilClosed Reader.name)
        else CallStatic (Namespace.use functions input, untilClosed Reader.name)

      val expressions =
        [("new", primitiveOr newObject),
         ("primitive", primitiveOr (fn () => Reader.expected input "a primitive value")),
         ("dup", fn () => Dup (name ())),
         ("ref", fn () => FieldRef (name (), name ())),
         ("load", fn () => Load (name ())),
         ("store", fn () => Store (name (), name ())),
         ("typetest", fn () => Typetest (Type.read types input, name ())),
         ("call", call),
         ("merge", fn () => Merge (name (), name ())),
         ("freeze", fn () => Freeze (name ())),
         ("extract", fn () => Extract (name ()))]

      fun expression () = (symbol #"("; Reader.choose input "an operation" expressions before symbol #")")

      fun statement _ =
        {line = Reader.line input,
         form =
           Reader.choose input "a statement"
             [("bind", fn () => Bind (name (), expression ())),
              ("drop", fn () => Drop (name ())),
              ("cond", fn () => Cond (name (), block (), block ())),
              ("return", fn () => Return (name ())),
              ("collect", fn () => Collect (name ()))]}
      and block () = Reader.enclosed input (#"{", #"}") statement

      fun annotation () = (symbol #":"; Type.read types input)

      fun function () =
        let
          val line = Reader.line input
          val name = Namespace.declare functions input
          val paramNames = Namespace.new "parameter"
          val params =
            Reader.enclosed input (#"(", #")") (fn _ => (Namespace.declare paramNames input, annotation ()))
          val _ = annotation () (* No rule looks at the result type. *)
          val body = (symbol #"{"; Reader.until input (Lexer.Symbol #"}") statement)
          val lastLine = Reader.line input before symbol #"}"
        in
          if name = "main" andalso not (null params) then
            Failure.malformed (line, "`main` must have no parameters")
          else Function {name = name, params = params, body = body, lastLine = lastLine}
        end

      fun declaration _ =
        Reader.choose input "`type` or `func`"
          [("type", fn () => Class (Classes.read {types = types, functions = functions} input)),
           ("func", function)]

      val declarations = Reader.until input Lexer.End declaration
    in
      Namespace.require functions {name = "main", line = 1};
      Namespace.close types {builtIn = Type.isPrimitive};
      Namespace.close functions {builtIn = fn _ => false};
      {classes = Classes.fromList (List.mapPartial (fn Class c => SOME c | _ => NONE) declarations),
       functions =
         StringMap.fromList (List.mapPartial (fn Function f => SOME (#name f, f) | _ => NONE) declarations)}
    end
end
