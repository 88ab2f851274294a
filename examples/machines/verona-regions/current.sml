(* The current specification: regions form a tree, and are freed when the stack lets go of them. *)
structure CurrentRules :> RULES =
struct
  open Heap

  val names = {fieldRef = "field ref", load = "load", store = "store"}
  val consumesOperands = true
  val typesReferences = true
  val reshapesRegions = true

  fun retain value = (Reclaim.stackInc value; Reclaim.inc value)
  fun release heap value = (Reclaim.stackDec heap value; Reclaim.dec heap value)

  (* safe_store *)
  fun requireStorable (object, value) =
    let fun unsafe words = Failure.stuck (concat ("safe_store, but " :: words))
    in
      case (location object, locate value) of
        (Immutable, _) => unsafe [showObject object, " is immutable"]
      | (_, Immutable) => ()
      | (InFrame _, _) => ()
      | (InRegion home, InRegion other) =>
          if sameRegion (home, other) then ()
          else if isSome (! (parent other)) then unsafe [showRegion other, " already has a parent"]
          else if isAncestor (other, home) then
            unsafe [showRegion other, " is an ancestor of ", showRegion home]
          else ()
      | _ => unsafe [showValue value, " is in a frame"]
    end

  (* region_add_parent and region_remove_parent *)
  fun setParent (home, value, above) =
    case regionOf value of
      SOME other => if sameRegion (home, other) then () else parent other := above
    | NONE => ()

  (* The fields of an object in a frame are part of the stack, so nothing changes for them. *)
  fun attach heap (object, value) =
    case location object of
      InRegion home => (setParent (home, value, SOME home); Reclaim.stackDec heap value)
    | _ => ()

  fun detach (object, value) =
    case location object of
      InRegion home => (Reclaim.stackInc value; setParent (home, value, NONE))
    | _ => ()

  (* By safe_store, only objects in frames can refer to an object in a frame. *)
  fun escaping {frame, result, older} =
    List.find (isInFrame frame) (targets (result :: List.concat (map contents (older ()))))

  fun check heap stack =
    (WellFormed.shape heap stack; WellFormed.objectCounts heap stack; WellFormed.regionRecords heap stack)
end
