(* The section Well-Formedness, judged from the references themselves. Each check raises Failure.IllFormed.
   The lists of values are the stack's, as in RECLAIM. wf_racefree holds of any single stack. *)
signature WELL_FORMED =
sig
  (* No dangling reference, wf_immutable, wf_stacklocal and wf_regiontree. *)
  val shape : Heap.t -> Heap.value list -> unit

  (* The recorded counts of objects, and the recorded parents and stack counts of regions, are right. *)
  val objectCounts : Heap.t -> Heap.value list -> unit
  val regionRecords : Heap.t -> Heap.value list -> unit
end

structure WellFormed :> WELL_FORMED =
struct
  open Heap

  fun broken (condition, words) = raise Failure.Fault (Failure.IllFormed (condition ^ ": " ^ concat words))

  (* The references held by objects outside frames, as pairs of holder and target. *)
  fun edges heap =
    let
      fun from holder =
        case location holder of
          InFrame _ => []
        | _ => map (fn object => (holder, object)) (targets (contents holder))
    in
      List.concat (map from (objects heap))
    end

  (* For each region that another refers to, that other. *)
  fun parents heap =
    let
      fun note ((holder, object), found) =
        case (location holder, location object) of
          (InRegion above, InRegion below) =>
            if sameRegion (above, below) then found
            else if IntMap.contains (found, regionId below) then
              broken ("wf_regiontree", [showRegion below, " has two references from other regions"])
            else IntMap.insert (found, regionId below, above)
        | _ => found
    in
      foldl note IntMap.empty (edges heap)
    end

  fun shape heap stack =
    let
      fun present object =
        case location object of
          Freed => broken ("no dangling references", [showObject object, " is freed"])
        | _ => ()

      fun edge (holder, object) =
        let fun refuse condition = broken (condition, [showObject holder, " refers to ", showObject object])
        in
          case (location holder, location object) of
            (_, Freed) => present object
          | (_, Immutable) => ()
          | (Immutable, _) => refuse "wf_immutable"
          | (_, InFrame _) => refuse "wf_stacklocal"
          | _ => ()
        end

      val above = parents heap
      fun climb seen region =
        if IntMap.contains (seen, regionId region) then
          broken ("wf_regiontree", [showRegion region, " is its own ancestor"])
        else
          Option.app (climb (IntMap.insert (seen, regionId region, ())))
            (IntMap.find (above, regionId region))
    in
      app present (targets stack); app edge (edges heap); app (climb IntMap.empty) (regions heap)
    end

  (* How often each key occurs. *)
  fun tally keys =
    let
      fun occurrences table key = getOpt (IntMap.find (table, key), 0)
      fun add (key, table) = IntMap.insert (table, key, occurrences table key + 1)
    in
      occurrences (foldl add IntMap.empty keys)
    end

  fun compareCount (name, recorded, actual) =
    if recorded = actual then ()
    else broken ("exact counts", [name, " records ", Int.toString recorded, " of ", Int.toString actual])

  fun objectCounts heap stack =
    let
      val references = tally (map id (targets stack @ map #2 (edges heap)))
      fun check object = compareCount (showObject object, ! (count object), references (id object))
    in
      app check (List.filter isCounted (objects heap))
    end

  fun regionRecords heap stack =
    let
      val references = tally (map regionId (List.mapPartial regionOf stack))
      val above = parents heap
      val parentId = Option.map regionId
      fun check region =
        if parentId (! (parent region)) = parentId (IntMap.find (above, regionId region)) then
          compareCount (showRegion region, ! (stackCount region), references (regionId region))
        else broken ("wf_regiontree", [showRegion region, " records the wrong parent"])
    in
      app check (regions heap)
    end
end
