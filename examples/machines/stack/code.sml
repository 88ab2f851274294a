(* Functions and their instructions. An operand is an index into one of the function's tables. *)
structure Code =
struct
  datatype instruction =
      LoadConst of int
    | LoadFunc of int
    | LoadLocal of int
    | StoreLocal of int
    | LoadGlobal of int
    | StoreGlobal of int
    | PushReference of int
    | LoadReference
    | StoreReference
    | AllocClosure
    | Call
    | Add
    | Dup
    | Swap
    | Pop

  datatype function =
    Function of
      {name : string,
       params : int,
       consts : Integer.t vector,
       locals : string vector,
       localRefs : string vector,
       frees : string vector,
       names : string vector,
       fns : function vector,
       instructions : {line : int, instruction : instruction} list,
       lastLine : int}

  fun mnemonic (LoadConst _) = "LoadConst"
    | mnemonic (LoadFunc _) = "LoadFunc"
    | mnemonic (LoadLocal _) = "LoadLocal"
    | mnemonic (StoreLocal _) = "StoreLocal"
    | mnemonic (LoadGlobal _) = "LoadGlobal"
    | mnemonic (StoreGlobal _) = "StoreGlobal"
    | mnemonic (PushReference _) = "PushReference"
    | mnemonic LoadReference = "LoadReference"
    | mnemonic StoreReference = "StoreReference"
    | mnemonic AllocClosure = "AllocClosure"
    | mnemonic Call = "Call"
    | mnemonic Add = "Add"
    | mnemonic Dup = "Dup"
    | mnemonic Swap = "Swap"
    | mnemonic Pop = "Pop"
end
