signature PARSER =
sig
  (* The top-level function. Every operand in it is within its table. *)
  val program : string -> Code.function
end

structure Parser :> PARSER =
struct
  open Code

  fun bracketed input item = Reader.enclosed input (#"[", #"]") item

  (* A table that is left out is empty. *)
  fun table input keyword item =
    Vector.fromList (if Reader.skipKeyword input keyword then bracketed input item else [])

  fun upTo input max = IntInf.toInt (Reader.integer input {min = 0, max = IntInf.fromInt max})

  fun function input =
    let
      val name = Reader.choose input "`function`" [("function", fn () => Reader.name input)]
      val () = Reader.symbol input #"{"
      val localNames = Namespace.new "local"
      val consts = table input "consts" Integer.read
      val locals = table input "locals" (Namespace.declare localNames)
      val params = if Reader.skipKeyword input "params" then upTo input (Vector.length locals) else 0
      val localRefs = table input "local_refs" (Namespace.use localNames)
      val () = Namespace.close localNames {builtIn = fn _ => false}
      val frees = table input "frees" Reader.name
      val names = table input "names" Reader.name
      val fns = table input "fns" function

      fun plain instruction = (mnemonic instruction, fn () => instruction)
      fun indexed (make, tableName, size) =
        (mnemonic (make 0),
         fn () =>
           if size > 0 then make (upTo input (size - 1))
           else Failure.malformed (Reader.line input, "`" ^ name ^ "` has no " ^ tableName))
      val choices =
        map plain [LoadReference, StoreReference, AllocClosure, Call, Add, Dup, Swap, Pop]
        @ map indexed
            [(LoadConst, "consts", Vector.length consts),
             (LoadFunc, "fns", Vector.length fns),
             (LoadLocal, "locals", Vector.length locals),
             (StoreLocal, "locals", Vector.length locals),
             (LoadGlobal, "names", Vector.length names),
             (StoreGlobal, "names", Vector.length names),
             (PushReference, "local_refs or frees", Vector.length localRefs + Vector.length frees)]
      fun instruction _ =
        {line = Reader.line input, instruction = Reader.choose input "an instruction" choices}

      val instructions =
        Reader.choose input "`instructions`" [("instructions", fn () => bracketed input instruction)]
      val lastLine = Reader.line input before Reader.symbol input #"}"
    in
      Function
        {name = name, params = params, consts = consts, locals = locals, localRefs = localRefs,
         frees = frees, names = names, fns = fns, instructions = instructions, lastLine = lastLine}
    end

  fun program text =
    let
      val input = Reader.fromString text
      val top = function input
    in
      if Reader.peek input = Lexer.End then top else Reader.expected input "the end of the file"
    end
end
