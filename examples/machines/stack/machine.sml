(* One case of `execute` for each instruction of the specification. *)
structure StackMachine :> MACHINE =
struct
  open Code

  (* What stays the same during one call: the closure C, and the mappings of the StackFrame S. *)
  type activation =
    {function : function, refs : Value.reference list, locals : Value.mapping, localRefs : Value.mapping}

  (* The top of the operand stack is the head of the list. *)
  type frame =
    {activation : activation, operands : Value.t list, code : {line : int, instruction : instruction} list}

  type state = {globals : Value.mapping, frame : frame, callers : frame list}

  fun variable ({function = Function f, locals, localRefs, ...} : activation) index =
    let
      val name = Vector.sub (#locals f, index)
      val shared = Vector.exists (fn each => each = name) (#localRefs f)
    in
      {name = name, mapping = if shared then localRefs else locals}
    end

  fun reference ({function = Function f, refs, localRefs, ...} : activation) index =
    if index < Vector.length (#localRefs f) then
      {name = Vector.sub (#localRefs f, index), mapping = localRefs}
    else
      let val name = Vector.sub (#frees f, index - Vector.length (#localRefs f))
      in
        case List.find (fn each => #name each = name) refs of
          SOME found => found
        | NONE => Failure.stuck ("a Ref named " ^ name ^ " in C.refs")
      end

  fun enter ((function as Function {params, instructions, ...}, refs), arguments) : frame =
    let
      val activation =
        {function = function, refs = refs, locals = Value.newMapping (), localRefs = Value.newMapping ()}
      fun bind (argument, index) = (Value.store (variable activation index, argument); index + 1)
    in
      if length arguments = params then ignore (foldl bind 0 arguments)
      else Failure.stuck ("n_args = F.params, which is " ^ Int.toString params);
      {activation = activation, operands = [], code = instructions}
    end

  fun underflow () = Failure.stuck "more operands on the stack"

  (* Splits S' :: v_1 :: ... :: v_n :: n into [v_1, ..., v_n] and S'. *)
  fun counted (count, operands) =
    let val n = Integer.toInt (Value.asInteger count)
    in
      if n < 0 then Failure.stuck "n_args >= 0"
      else (rev (List.take (operands, n)), List.drop (operands, n)) handle Subscript => underflow ()
    end

  fun execute ({globals, frame = {activation, operands, ...}, callers} : state, instruction, code) =
    let
      val Function {consts, fns, names, ...} = #function activation
      fun global index = {name = Vector.sub (names, index), mapping = globals}
      fun resumed operands = {activation = activation, operands = operands, code = code}
      fun leave operands = {globals = globals, frame = resumed operands, callers = callers}
    in
      case (instruction, operands) of
        (LoadConst i, s) => leave (Value.Integer (Vector.sub (consts, i)) :: s)
      | (LoadFunc i, s) => leave (Value.Function (Vector.sub (fns, i)) :: s)
      | (LoadLocal i, s) => leave (Value.load (variable activation i) :: s)
      | (StoreLocal i, v :: s) => (Value.store (variable activation i, v); leave s)
      | (LoadGlobal i, s) => leave (Value.load (global i) :: s)
      | (StoreGlobal i, v :: s) => (Value.store (global i, v); leave s)
      | (PushReference i, s) => leave (Value.Ref (reference activation i) :: s)
      | (LoadReference, r :: s) => leave (Value.load (Value.asReference r) :: s)
      | (StoreReference, v :: r :: s) => (Value.store (Value.asReference r, v); leave s)
      | (AllocClosure, f :: n :: s) =>
          let
            val (function, _) = Value.asClosure f
            val (refs, below) = counted (n, s)
          in
            leave (Value.Closure (function, map Value.asReference refs) :: below)
          end
      | (Call, f :: n :: s) =>
          let
            val closure = Value.asClosure f
            val (arguments, below) = counted (n, s)
          in
            {globals = globals, frame = enter (closure, arguments), callers = resumed below :: callers}
          end
      | (Add, right :: left :: s) =>
          leave (Value.Integer (Integer.add (Value.asInteger left, Value.asInteger right)) :: s)
      | (Dup, v :: s) => leave (v :: v :: s)
      | (Swap, second :: first :: s) => leave (first :: second :: s)
      | (Pop, _ :: s) => leave s
      | _ => underflow ()
    end

  (* Not in the specification: after its last instruction a function returns its top operand, if any. *)
  fun return ({globals, frame, callers} : state) =
    case (#operands frame, callers) of
      ([], []) => Step.Halt "result: nothing"
    | (top :: _, []) => Step.Halt ("result: " ^ Value.show top)
    | ([], caller :: rest) => Step.Continue {globals = globals, frame = caller, callers = rest}
    | (top :: _, {activation, operands, code} :: rest) =>
        Step.Continue
          {globals = globals,
           frame = {activation = activation, operands = top :: operands, code = code},
           callers = rest}

  fun select (state as {frame = {activation = {function = Function f, ...}, code, ...}, ...} : state) =
    case code of
      [] => {rule = "Return", line = #lastLine f, apply = fn () => return state}
    | {line, instruction} :: rest =>
        {rule = mnemonic instruction,
         line = line,
         apply = fn () => Step.Continue (execute (state, instruction, rest))}

  fun load {text, flag = _, note = _} =
    let val top as Function {params, lastLine, ...} = Parser.program text
    in
      if params = 0 then {globals = Value.newMapping (), frame = enter ((top, []), []), callers = []}
      else Failure.malformed (lastLine, "the top-level function must have no parameters")
    end

  fun show ({frame = {activation = {function = Function f, ...}, operands, ...}, ...} : state) =
    concat [#name f, " [", String.concatWith ", " (map Value.show (rev operands)), "]"]
end
