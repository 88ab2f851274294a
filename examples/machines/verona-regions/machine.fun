(* The transition relation: one case of `transition` for each rule. *)
functor RegionMachine (Rules : RULES) :> MACHINE =
struct
  open Syntax
  datatype value = datatype Heap.value

  type vars = value StringMap.map

  (* A frame's id is its depth. Its objects are listed newest first. *)
  type frame = {id : int, function : function, vars : vars, objects : Heap.object list, code : statement list}

  (* A frame that waits to bind `ret`. Its code is the continuation. *)
  type caller = {frame : frame, ret : string}

  type context = {program : program, heap : Heap.t, checking : bool}
  type state = {context : context, frame : frame, callers : caller list}

  val stuck = Failure.stuck

  (* Variables *)

  fun get (vars : vars) x =
    case StringMap.find (vars, x) of
      SOME value => value
    | NONE => stuck (x ^ " in the frame")

  fun consume vars x = (get vars x, StringMap.remove (vars, x))

  fun operand vars x =
    if Rules.consumesOperands then consume vars x
    else let val value = get vars x in Rules.retain value; (value, vars) end

  fun requireDistinct [] = ()
    | requireDistinct (x :: xs) =
        if List.exists (fn y => y = x) xs then stuck ("distinct operands, but " ^ x ^ " is repeated")
        else requireDistinct xs

  fun regionOf vars x =
    case Heap.regionOf (get vars x) of
      SOME region => region
    | NONE => stuck (x ^ " to be in a region")

  fun stackValues ({frame, callers, ...} : state) =
    let
      fun held ({vars, objects, ...} : frame) =
        StringMap.values vars @ List.concat (map Heap.contents objects)
    in
      List.concat (map held (frame :: map #frame callers))
    end

  (* Fields. Only the draft can meet a freed object. *)

  fun cell (object, w) =
    case (Heap.location object, Heap.field (object, w)) of
      (Heap.Freed, _) => stuck (Heap.showObject object ^ " in the heap, but it is freed")
    | (_, SOME contents) => contents
    | (_, NONE) => stuck (w ^ " among the fields of " ^ Heap.class object)

  fun asObject (_, Object object) = object
    | asObject (x, _) = stuck (x ^ " to be an object")

  fun asReference (_, Reference reference) = reference
    | asReference (x, _) = stuck (x ^ " to be a reference")

  (* Dynamic types *)

  fun typeName (Primitive (Bool _)) = SOME "Bool"
    | typeName (Primitive (Number {ty, ...})) = SOME ty
    | typeName (Object object) = SOME (Heap.class object)
    | typeName (Reference _) = NONE

  (* T = typeof(v), by recursion on T, because a field may hold a reference to itself. *)
  fun hasExactly (Reference reference, Type.Ref ty) = hasExactly (! (cell reference), ty)
    | hasExactly (value, Type.Named name) = typeName value = SOME name
    | hasExactly _ = false

  fun typetest ({classes, ...} : program) (value, ty) =
    case (typeName value, ty) of
      (SOME name, Type.Named super) => Classes.isSubtype classes (name, super)
    | _ => Rules.typesReferences andalso hasExactly (value, ty)

  fun requireType program (value, ty, role) =
    if typetest program (value, ty) then ()
    else stuck (concat ["typetest(", Heap.showValue value, ", ", Type.show ty, ") for ", role])

  (* newobject, and the variables that remain. *)
  fun newObject ({program, heap, ...} : context) (vars, location, class, initialisers) =
    let
      val declared = Classes.fields (#classes program) class
      fun mismatch () = stuck ("one value for each field of " ^ class)
      fun initialise ((w, ty), (fields, vars)) =
        case List.find (fn (label, _) => label = w) initialisers of
          SOME (_, z) =>
            let val (value, vars) = operand vars z
            in requireType program (value, ty, w); ((w, value) :: fields, vars) end
        | NONE => mismatch ()

      val () = if Type.isPrimitive class then stuck "a type of objects" else ()
      val () =
        if length initialisers = length declared then requireDistinct (map #2 initialisers) else mismatch ()
      val (fields, vars) = foldr initialise ([], vars) declared
      val object = Heap.newObject heap {class = class, fields = fields, location = location}
      fun place (_, value) = (Rules.requireStorable (object, value); Rules.attach heap (object, value))
    in
      Rules.retain (Object object);
      app place fields;
      (object, vars)
    end

  (* Calls *)

  (* The parser has checked that the function exists. *)
  fun functionNamed ({functions, ...} : program) name = valOf (StringMap.find (functions, name))

  fun methodOf (program : program) (receiver, w) =
    case Option.mapPartial (fn class => Classes.method (#classes program) (class, w)) (typeName receiver) of
      SOME name => functionNamed program name
    | NONE => stuck (w ^ " among the methods of " ^ getOpt (typeName receiver, "a reference"))

  (* newframe, and the caller's variables that remain. *)
  fun newFrame program (caller : frame, function : function, arguments) =
    let
      fun pass ((param, ty), y, (old, new)) =
        let val (value, old) = consume old y
        in requireType program (value, ty, param); (old, StringMap.insert (new, param, value)) end

      val () = requireDistinct arguments
      val (old, new) =
        ListPair.foldlEq pass (#vars caller, StringMap.empty) (#params function, arguments)
        handle ListPair.UnequalLengths => stuck ("one argument for each parameter of " ^ #name function)
    in
      ({id = #id caller + 1, function = function, vars = new, objects = [], code = #body function}, old)
    end

  fun summary heap result =
    let val live = map Heap.showObject (Heap.objects heap) @ map Heap.showRegion (Heap.regions heap)
    in
      concat
        ["objects allocated: ", Int.toString (Heap.allocated heap),
         "; live: ", if null live then "nothing" else String.concatWith " " live,
         "\nresult: ", Heap.describe result]
    end

  fun proceed (state as {context = {heap, checking, ...}, ...} : state) =
    (if checking then Rules.check heap (stackValues state) else (); Step.Continue state)

  fun return ({context as {heap, checking, ...}, frame = {id, vars, objects, ...}, callers} : state) x =
    let
      val (result, others) = consume vars x
      fun older () = List.concat (map (#objects o #frame) callers)
      val dying = rev objects
    in
      case StringMap.keys others of
        [] => ()
      | left => stuck (concat [x, " alone in the frame, but it also holds ", String.concatWith ", " left]);
      case if null dying then NONE else Rules.escaping {frame = id, result = result, older = older} of
        SOME object => stuck ("no object of the frame to escape, but " ^ Heap.showObject object ^ " does")
      | NONE => ();
      app (app (Rules.release heap) o Heap.contents) dying;
      Heap.removeObjects heap dying;
      case callers of
        [] => (if checking then Rules.check heap [result] else (); Step.Halt (summary heap result))
      | {frame = {id, function, vars, objects, code}, ret} :: rest =>
          proceed
            {context = context,
             frame =
               {id = id, function = function, vars = StringMap.insert (vars, ret, result), objects = objects,
                code = code},
             callers = rest}
    end

  fun transition (state as {context, frame, callers} : state, {line, form}, rest) =
    let
      val {program, heap, ...} = context
      val {id, function, vars, objects, ...} = frame

      fun rule name apply = {rule = name, line = line, apply = apply}
      fun updated (vars, objects, code) =
        {id = id, function = function, vars = vars, objects = objects, code = code}
      fun continueIn frame = proceed {context = context, frame = frame, callers = callers}
      fun continue (vars, code) = continueIn (updated (vars, objects, code))

      fun binding x name apply =
        rule name (fn () =>
          if StringMap.contains (vars, x) then stuck (x ^ " not in the frame") else apply ())

      (* `evaluate` gives the value of x and the variables that remain. *)
      fun bind x name evaluate =
        binding x name (fn () =>
          let val (value, vars) = evaluate ()
          in continue (StringMap.insert (vars, x, value), rest) end)

      fun copy value = (Rules.retain value; (value, vars))
      fun truth b = (Primitive (Bool b), vars)

      fun allocate x name (location, class, initialisers) =
        binding x name (fn () =>
          let
            val (object, vars) = newObject context (vars, location (), class, initialisers)
            val owned = if Heap.isInFrame id object then object :: objects else objects
          in
            continueIn (updated (StringMap.insert (vars, x, Object object), owned, rest))
          end)

      fun fieldRef (y, w) =
        let
          val (value, vars) = operand vars y
          val reference = (asObject (y, value), w)
        in
          ignore (cell reference); (Reference reference, vars)
        end

      fun store (y, z) =
        let
          val reference as (object, _) = asReference (y, get vars y)
          val contents = cell reference
          val old = !contents
          val (new, vars) = operand vars z
        in
          Rules.requireStorable (object, new);
          contents := new;
          Rules.detach (object, old);
          Rules.attach heap (object, new);
          (old, vars)
        end

      fun call x name (callee, arguments) =
        binding x name (fn () =>
          let
            val (inner, vars) = newFrame program (frame, callee (), arguments)
            val caller = {frame = updated (vars, objects, rest), ret = x}
          in
            proceed {context = context, frame = inner, callers = caller :: callers}
          end)

      fun ifReshaping name step =
        if Rules.reshapesRegions then step
        else rule name (fn () => stuck "a rule that the draft does not have")

      fun findRegion y = Option.mapPartial Heap.regionOf (StringMap.find (vars, y))
      fun refuse x name operands = bind x name (fn () => (app (ignore o get vars) operands; truth false))

      fun merge x (w, y) =
        let
          val pair =
            case (findRegion w, findRegion y) of
              (SOME into, SOME from) => Option.filter Reshape.canMerge {into = into, from = from}
            | _ => NONE
        in
          case pair of
            SOME regions =>
              bind x "merge true" (fn () => (Reshape.merge heap (stackValues state) regions; truth true))
          | NONE => refuse x "merge false" [w, y]
        end

      fun freeze x y =
        case findRegion y of
          SOME region =>
            bind x "freeze true" (fn () => (Reshape.freeze heap (stackValues state) region; truth true))
        | NONE => refuse x "freeze false" [y]

      fun extract y =
        (Reshape.extract heap (stackValues state) (regionOf vars y, asObject (y, get vars y)); consume vars y)

      fun expression x (NewPrimitive p) = bind x "new primitive" (fn () => (Primitive p, vars))
        | expression x (NewObject (OnStack, class, fields)) =
            allocate x "new stack" (fn () => Heap.InFrame id, class, fields)
        | expression x (NewObject (Beside w, class, fields)) =
            allocate x "new heap" (fn () => Heap.InRegion (regionOf vars w), class, fields)
        | expression x (NewObject (InNew regionType, class, fields)) =
            allocate x "new region" (fn () => Heap.InRegion (Heap.newRegion heap regionType), class, fields)
        | expression x (Dup y) = bind x "dup" (fn () => copy (get vars y))
        | expression x (FieldRef field) = bind x (#fieldRef Rules.names) (fn () => fieldRef field)
        | expression x (Load y) =
            bind x (#load Rules.names) (fn () => copy (! (cell (asReference (y, get vars y)))))
        | expression x (Store operands) = bind x (#store Rules.names) (fn () => store operands)
        | expression x (Typetest (ty, y)) =
            bind x "typetest" (fn () => truth (typetest program (get vars y, ty)))
        | expression x (CallStatic (f, ys)) = call x "call static" (fn () => functionNamed program f, ys)
        | expression x (CallDynamic (w, y, ys)) =
            call x "call dynamic" (fn () => methodOf program (get vars y, w), y :: ys)
        | expression x (Merge operands) = ifReshaping "merge" (merge x operands)
        | expression x (Freeze y) = ifReshaping "freeze" (freeze x y)
        | expression x (Extract y) = ifReshaping "extract" (bind x "extract" (fn () => extract y))
    in
      case form of
        Bind (x, e) => expression x e
      | Drop x =>
          rule "drop" (fn () =>
            let val (value, vars) = consume vars x
            in Rules.release heap value; continue (vars, rest) end)
      | Return x => rule "return" (fn () => return state x)
      | Collect y =>
          ifReshaping "collect" (rule "collect" (fn () =>
            (Reclaim.collect heap (stackValues state) (regionOf vars y); continue (vars, rest))))
      | Cond (x, yes, no) =>
          case StringMap.find (vars, x) of
            SOME (Primitive (Bool true)) => rule "cond true" (fn () => continue (vars, yes @ rest))
          | SOME (Primitive (Bool false)) => rule "cond false" (fn () => continue (vars, no @ rest))
          | _ => rule "cond" (fn () => stuck (x ^ " to be true or false"))
    end

  fun select (state as {frame = {function, code, ...}, ...} : state) =
    case code of
      statement :: rest => transition (state, statement, rest)
    | [] =>
        {rule = "return",
         line = #lastLine function,
         apply = fn () => stuck ("a return before the end of " ^ #name function)}

  fun load {text, flag, note} =
    let
      val program = Parser.program text
      val main = functionNamed program "main"
      val heap = Heap.new (if flag "--quiet" then ignore else note o Heap.showEvent)
    in
      {context = {program = program, heap = heap, checking = flag "--check"},
       frame = {id = 0, function = main, vars = StringMap.empty, objects = [], code = #body main},
       callers = []}
    end

  fun show ({frame = {function, vars, ...}, ...} : state) =
    let fun binding (x, value) = x ^ " = " ^ Heap.showValue value
    in concat [#name function, " {", String.concatWith ", " (map binding (StringMap.entries vars)), "}"] end
end
