(* The earlier draft: objects are counted, and regions are neither related nor freed. *)
structure DraftRules :> RULES =
struct
  open Heap

  val names = {fieldRef = "bind ref", load = "bind load", store = "bind store"}
  val consumesOperands = false
  val typesReferences = false
  val reshapesRegions = false

  val retain = Reclaim.inc

  (* dec, decref and free: the fields go first, and nothing is finalised. *)
  fun release heap value =
    case Option.mapPartial (Option.filter isCounted) (target value) of
      SOME object =>
        if ! (count object) > 1 then count object := ! (count object) - 1
        else (app (release heap) (contents object); removeObjects heap [object])
    | NONE => ()

  fun requireStorable _ = ()
  fun attach _ _ = ()
  fun detach _ = ()

  (* returnable, of everything that the result reaches. *)
  fun escaping {frame, result, older = _} =
    List.find (isInFrame frame) (IntMap.values (reachable (fn _ => true) (targets [result])))

  fun check heap stack = (WellFormed.shape heap stack; WellFormed.objectCounts heap stack)
end
