(* The transition relation, as a function on immutable states. *)
structure ReturnMachine :> MACHINE =
struct
  open Syntax

  type vars = Value.t StringMap.map
  type frame = {function : function, vars : vars, code : statement list}

  (* A frame that waits in `bind ret (term ...)` on the given line. Its code is the continuation. *)
  type caller = {frame : frame, ret : string, term : callTerm, line : int}

  type state = {program : program, frame : frame, callers : caller list}

  fun get (vars : vars) x =
    case StringMap.find (vars, x) of
      SOME value => value
    | NONE => Failure.stuck (x ^ " in the frame")

  fun fresh (vars : vars) x =
    if StringMap.contains (vars, x) then Failure.stuck (x ^ " not in the frame") else ()

  fun consume vars x = (get vars x, StringMap.remove (vars, x))

  fun typetest ({classes, ...} : program) (value, ty) = Classes.isSubtype classes (Value.typeOf value, ty)

  fun requireType program (value, ty, role) =
    if typetest program (value, ty) then ()
    else Failure.stuck (concat ["typetest(", Value.typeOf value, ", ", ty, ") for ", role])

  fun associated pairs key = Option.map (fn (_, value) => value) (List.find (fn (k, _) => k = key) pairs)

  (* The parser has checked that the function exists. *)
  fun functionNamed ({functions, ...} : program) name = valOf (StringMap.find (functions, name))

  (* typecheck and newframe: the caller's remaining variables, and the callee's frame. *)
  fun newFrame program (vars, f, arguments) =
    let
      val function =
        case get vars f of
          Value.Function function => function
        | _ => Failure.stuck (f ^ " to be a function")
      fun pass ((param, ty), argument, (old, new)) =
        let
          val (value, old) =
            case argument of
              Move y => consume old y
            | Copy y => (get old y, old)
        in
          requireType program (value, ty, param);
          (old, StringMap.insert (new, param, value))
        end
      val (old, new) =
        ListPair.foldlEq pass (vars, StringMap.empty) (#params function, arguments)
        handle ListPair.UnequalLengths =>
          Failure.stuck ("one argument for each parameter of " ^ #name function)
    in
      (old, {function = function, vars = new, code = #body function})
    end

  fun newObject (program : program) vars (class, initialisers) =
    let
      val declared = Classes.fields (#classes program) class
      fun mismatch () = Failure.stuck ("one value for each field of " ^ class)
      fun field (w, ty) =
        case Option.map (get vars) (associated initialisers w) of
          SOME value => (requireType program (value, ty, w); (w, value))
        | NONE => mismatch ()
    in
      if List.exists (fn name => name = class) builtInTypes then Failure.stuck "a type of objects"
      else if length initialisers <> length declared then mismatch ()
      else Value.Object (class, map field declared)
    end

  fun fieldOf (value, w) =
    case (case value of Value.Object (_, fields) => associated fields w | _ => NONE) of
      SOME found => found
    | NONE => Failure.stuck (w ^ " among the fields of " ^ Value.typeOf value)

  fun methodOf (program : program) (value, w) =
    case Classes.method (#classes program) (Value.typeOf value, w) of
      SOME name => Value.Function (functionNamed program name)
    | NONE => Failure.stuck (w ^ " among the methods of " ^ Value.typeOf value)

  (* The nine pairs: how the caller leaves in its turn, or NONE if it goes on. *)
  fun propagation (_, Return) = NONE
    | propagation (Try, _) = NONE
    | propagation (Subcall, nonLocal) = SOME nonLocal
    | propagation (Call, Raise) = SOME Return
    | propagation (Call, Throw) = SOME Throw

  (* Pops a frame that holds x alone. *)
  fun pop ({program, frame = {function, vars, ...}, callers} : state) (how, x) =
    let
      val value = get vars x
      val role = "the " ^ returnWord how ^ " type of " ^ #name function
    in
      case associated (#result function) how of
        SOME ty => requireType program (value, ty, role)
      | NONE => Failure.stuck (#name function ^ " to have a " ^ returnWord how ^ " type");
      case (callers, how) of
        ([], Throw) => raise Failure.Fault (Failure.Uncaught (Value.show value))
      | ([], _) => Step.Halt ("result: " ^ Value.show value)
      | ({frame, ret, term, line} :: rest, _) =>
          Step.Continue
            {program = program,
             callers = rest,
             frame =
               {function = #function frame,
                vars = StringMap.insert (#vars frame, ret, value),
                code =
                  case propagation (term, how) of
                    NONE => #code frame
                  | SOME next => [{line = line, form = Leave (next, ret)}]}}
    end

  fun transition (state as {program, frame = {function, vars, ...}, callers} : state, {line, form}, rest) =
    let
      fun rule name apply = {rule = name, line = line, apply = apply}
      fun frame (vars, code) = {function = function, vars = vars, code = code}
      fun continue next = Step.Continue {program = program, frame = frame next, callers = callers}

      fun bind x name value =
        rule name (fn () => (fresh vars x; continue (StringMap.insert (vars, x, value ()), rest)))

      fun invoke x (term, f, arguments) () =
        let
          val () = fresh vars x
          val (remaining, callee) = newFrame program (vars, f, arguments)
          val caller = {frame = frame (remaining, rest), ret = x, term = term, line = line}
        in
          Step.Continue {program = program, frame = callee, callers = caller :: callers}
        end

      fun leave (how, x) =
        case List.find (fn y => y <> x) (StringMap.keys vars) of
          SOME y =>
            rule "drop other" (fn () =>
              (ignore (get vars x);
               continue (vars, [{line = line, form = Drop y}, {line = line, form = form}])))
        | NONE =>
            let val term = case callers of {term, ...} :: _ => term | [] => Call
            in rule (callWord term ^ "/" ^ returnWord how) (fn () => pop state (how, x)) end
    in
      case form of
        Bind (x, Invoke (call as (term, _, _))) => rule (callWord term) (invoke x call)
      | Bind (x, LookupStatic f) => bind x "lookup-static" (fn () => Value.Function (functionNamed program f))
      | Bind (x, LookupDynamic {method, receiver}) =>
          bind x "lookup-dynamic" (fn () => methodOf program (get vars receiver, method))
      | Bind (x, NewPrimitive p) => bind x "new primitive" (fn () => Value.Primitive p)
      | Bind (x, NewObject object) => bind x "new object" (fn () => newObject program vars object)
      | Bind (x, Field {object, field}) => bind x "field" (fn () => fieldOf (get vars object, field))
      | Bind (x, Typetest (ty, y)) =>
          bind x "typetest" (fn () => Value.Primitive (Bool (typetest program (get vars y, ty))))
      | Bind (x, Operate (operator, y, z)) =>
          bind x (operatorWord operator) (fn () => Value.operate (operator, get vars y, get vars z))
      | Leave exit => leave exit
      | Drop x => rule "drop" (fn () => continue (#2 (consume vars x), rest))
      | Cond (x, yes, no) =>
          case StringMap.find (vars, x) of
            SOME (Value.Primitive (Bool true)) => rule "cond true" (fn () => continue (vars, yes @ rest))
          | SOME (Value.Primitive (Bool false)) => rule "cond false" (fn () => continue (vars, no @ rest))
          | _ => rule "cond" (fn () => Failure.stuck (x ^ " to be true or false"))
    end

  fun select (state as {frame = {function, code, ...}, ...} : state) =
    case code of
      statement :: rest => transition (state, statement, rest)
    | [] =>
        {rule = "return",
         line = #lastLine function,
         apply = fn () => Failure.stuck ("a return, raise or throw before the end of " ^ #name function)}

  fun load {text, flag = _, note = _} =
    let
      val program = Parser.program text
      val main = functionNamed program "main"
    in
      {program = program, frame = {function = main, vars = StringMap.empty, code = #body main}, callers = []}
    end

  fun show ({frame = {function, vars, ...}, ...} : state) =
    let fun binding (x, value) = x ^ " = " ^ Value.show value
    in concat [#name function, " {", String.concatWith ", " (map binding (StringMap.entries vars)), "}"] end
end
