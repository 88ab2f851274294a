signature PARSER =
sig
  (* Every type and function that the program names exists, and so does a `main` without parameters. *)
  val program : string -> Syntax.program
end

structure Parser :> PARSER =
struct
  open Syntax

  datatype declaration = Class of Classes.class | Function of function

  val intRange = {min = ~ (IntInf.pow (2, 63)), max = IntInf.pow (2, 63) - 1}

  fun program text =
    let
      val input = Reader.fromString text
      val types = Namespace.new "type"
      val functions = Namespace.new "function"

      fun name () = Reader.name input
      fun symbol c = Reader.symbol input c
      fun untilClosed item = Reader.until input (Lexer.Symbol #")") item
      fun each word terms parse = map (fn term => (word term, fn () => parse term)) terms

      fun argument _ =
        Reader.choose input "`move` or `copy`"
          [("move", fn () => Move (name ())), ("copy", fn () => Copy (name ()))]

      fun initialiser _ = (symbol #"("; (name () before symbol #",", name ()) before symbol #")")

      fun new () =
        if Reader.skipKeyword input "none" then NewPrimitive None
        else if Reader.skipKeyword input "true" then NewPrimitive (Bool true)
        else if Reader.skipKeyword input "false" then NewPrimitive (Bool false)
        else
          case Reader.peek input of
            Lexer.Number _ => NewPrimitive (Int (Reader.integer input intRange))
          | _ => NewObject (Namespace.use types input, untilClosed initialiser)

      fun lookup () =
        case Reader.peekSecond input of
          Lexer.Name _ => LookupDynamic {method = name (), receiver = name ()}
        | _ => LookupStatic (Namespace.use functions input)

      val expressions =
        [("lookup", lookup),
         ("new", new),
         ("field", fn () => Field {object = name (), field = name ()}),
         ("typetest", fn () => Typetest (Namespace.use types input, name ()))]
        @ each callWord [Call, Subcall, Try] (fn term => Invoke (term, name (), untilClosed argument))
        @ each operatorWord [Add, Sub, Div, Eq] (fn operator => Operate (operator, name (), name ()))

      fun expression () = (symbol #"("; Reader.choose input "an operation" expressions before symbol #")")

      fun statement _ =
        {line = Reader.line input,
         form =
           Reader.choose input "a statement"
             ([("bind", fn () => Bind (name (), expression ())),
               ("drop", fn () => Drop (name ())),
               ("cond", fn () => Cond (name (), block (), block ()))]
              @ each returnWord [Return, Raise, Throw] (fn term => Leave (term, name ())))}
      and block () = Reader.enclosed input (#"{", #"}") statement

      fun typed label = (label, (symbol #":"; Namespace.use types input))

      fun resultType _ =
        Reader.choose input "`return`, `raise` or `throw`" (each returnWord [Return, Raise, Throw] typed)

      fun function () =
        let
          val line = Reader.line input
          val name = Namespace.declare functions input
          val params =
            Reader.enclosed input (#"(", #")") (typed o Namespace.declare (Namespace.new "parameter"))
          val result = Reader.until input (Lexer.Symbol #"{") resultType
          val body = (symbol #"{"; Reader.until input (Lexer.Symbol #"}") statement)
          val lastLine = Reader.line input before symbol #"}"
        in
          if name = "main" andalso not (null params) then
            Failure.malformed (line, "`main` must have no parameters")
          else Function {name = name, params = params, result = result, body = body, lastLine = lastLine}
        end

      fun declaration _ =
        Reader.choose input "`type` or `func`"
          [("type", fn () => Class (Classes.read {types = types, functions = functions} input)),
           ("func", function)]

      val declarations = Reader.until input Lexer.End declaration
    in
      Namespace.require functions {name = "main", line = 1};
      Namespace.close types {builtIn = fn name => List.exists (fn each => each = name) builtInTypes};
      Namespace.close functions {builtIn = fn _ => false};
      {classes = Classes.fromList (List.mapPartial (fn Class c => SOME c | _ => NONE) declarations),
       functions =
         StringMap.fromList (List.mapPartial (fn Function f => SOME (#name f, f) | _ => NONE) declarations)}
    end
end
