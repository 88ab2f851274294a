(* The sections Reference Counting, Garbage Collection, Free and Finalization.

   The stack refers to a region from variables and from the fields of objects in frames.
   An argument `stack` lists the values of both. *)
signature RECLAIM =
sig
  (* inc and dec *)
  val inc : Heap.value -> unit
  val dec : Heap.t -> Heap.value -> unit

  (* region_stack_inc and region_stack_dec *)
  val stackInc : Heap.value -> unit
  val stackDec : Heap.t -> Heap.value -> unit

  (* Frees a region that has neither a parent nor a stack count. *)
  val freeIfUnused : Heap.t -> Heap.region -> unit

  (* The references into a region from the stack and from its parent, one entry for each. *)
  val entries : Heap.value list -> Heap.region -> Heap.object list

  (* gc *)
  val collect : Heap.t -> Heap.value list -> Heap.region -> unit
end

structure Reclaim :> RECLAIM =
struct
  open Heap

  fun add amount counter = counter := !counter + amount

  fun byId objects = IntMap.fromList (map (fn object => (id object, object)) objects)

  fun inc value =
    case target value of
      SOME object => if isCounted object then add 1 (count object) else ()
    | NONE => ()

  fun stackInc value = Option.app (add 1 o stackCount) (regionOf value)

  (* free_fields and gc_dec: gives up the references that the doomed objects hold. Returns them with the
     objects that die in turn, and the child regions that nothing refers to any more. *)
  fun releaseFields doomed =
    let
      fun releaseAll (owner, found) = foldl (release owner) found (targets (contents owner))

      and release owner (object, found as (dead, orphans)) =
        if IntMap.contains (dead, id object) then found
        else
          case location object of
            InRegion region =>
              if isIn region owner then uncount (object, found)
              else
                (parent region := NONE;
                 if ! (stackCount region) > 0 then uncount (object, found)
                 else (dead, IntMap.insert (orphans, regionId region, region)))
          | _ => uncount (object, found)

      and uncount (object, found as (dead, orphans)) =
        if not (isCounted object) then found
        else if ! (count object) > 1 then (add ~1 (count object); found)
        else releaseAll (object, (IntMap.insert (dead, id object, object), orphans))

      val (dead, orphans) = foldl releaseAll (byId doomed, IntMap.empty) doomed
    in
      (IntMap.values dead, IntMap.values orphans)
    end

  (* What free, free_region and gc have in common. The objects are finalised before their child regions
     are freed, and removed after. *)
  fun dispose heap doomed =
    let val (dead, orphans) = releaseFields doomed
    in finalise heap dead; app (freeRegion heap) orphans; removeObjects heap dead end

  and freeRegion heap region = (dispose heap (members region); removeRegion heap region)

  fun freeIfUnused heap region =
    if ! (stackCount region) = 0 andalso not (isSome (! (parent region))) then freeRegion heap region else ()

  fun dec heap value =
    case Option.mapPartial (Option.filter isCounted) (target value) of
      SOME object => if ! (count object) = 1 then dispose heap [object] else add ~1 (count object)
    | NONE => ()

  fun stackDec heap value =
    Option.app (fn region => (add ~1 (stackCount region); freeIfUnused heap region)) (regionOf value)

  fun entries stack region =
    let
      val fromParent =
        case ! (parent region) of
          SOME above => List.concat (map contents (members above))
        | NONE => []
    in
      List.filter (isIn region) (targets (stack @ fromParent))
    end

  fun collect heap stack region =
    if regionType region = Syntax.RegionArena then ()
    else
      let val live = reachable (isIn region) (entries stack region)
      in
        dispose heap (List.filter (fn object => not (IntMap.contains (live, id object))) (members region))
      end
end
