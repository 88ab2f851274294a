(* The sections Merge, Freeze and Extract. The lists of values are the stack's, as in RECLAIM. *)
signature RESHAPE =
sig
  val canMerge : {into : Heap.region, from : Heap.region} -> bool
  val merge : Heap.t -> Heap.value list -> {into : Heap.region, from : Heap.region} -> unit
  val freeze : Heap.t -> Heap.value list -> Heap.region -> unit
  val extract : Heap.t -> Heap.value list -> Heap.region * Heap.object -> unit
end

structure Reshape :> RESHAPE =
struct
  open Heap

  fun referredToBy objects = targets (List.concat (map contents objects))

  (* The regions below `region` that some of its objects refer to. Each has one such reference. *)
  fun children region objects =
    List.filter (fn other => not (sameRegion (other, region)))
      (List.mapPartial (regionOf o Object) (referredToBy objects))

  fun adopt region child = parent child := SOME region

  (* region_type_change to RegionRC, by calc_rc. *)
  fun startCounting stack region =
    if regionType region = Syntax.RegionRC then ()
    else
      let
        val objects = members region
        val references = Reclaim.entries stack region @ List.filter (isIn region) (referredToBy objects)
      in
        app (fn object => count object := 0) objects;
        app (fn object => count object := ! (count object) + 1) references
      end

  fun canMerge {into, from} =
    not (sameRegion (into, from))
    andalso not (isAncestor (from, into))
    andalso (case ! (parent from) of
               SOME above => sameRegion (above, into)
             | NONE => true)

  fun merge heap stack {into, from} =
    let val objects = members from
    in
      if regionType into = Syntax.RegionRC then startCounting stack from else ();
      app (adopt into) (children from objects);
      app (move (InRegion into)) objects;
      stackCount into := ! (stackCount into) + ! (stackCount from);
      dissolve heap from
    end

  fun freeze heap stack root =
    let
      fun subtree (region, found) = foldl subtree (region :: found) (children region (members region))
      val frozen = subtree (root, [])
    in
      app (startCounting stack) frozen;
      app (fn region => (app (move Immutable) (members region); dissolve heap region)) frozen
    end

  fun extract heap stack (old, root) =
    let
      val taken = reachable (isIn old) [root]
      fun isTaken object = IntMap.contains (taken, id object)
      val outside =
        List.filter (not o isTaken) (members old) @ getOpt (Option.map members (! (parent old)), [])
    in
      case List.find (List.exists isTaken o targets o contents) outside of
        SOME holder =>
          Failure.stuck ("no reference into the extracted objects, but " ^ showObject holder ^ " has one")
      | NONE =>
          let
            val new = newRegion heap (regionType old)
            val fromStack = length (List.filter isTaken (targets stack))
          in
            app (adopt new) (children old (IntMap.values taken));
            app (move (InRegion new)) (IntMap.values taken);
            stackCount new := fromStack;
            stackCount old := ! (stackCount old) - fromStack;
            Reclaim.freeIfUnused heap old
          end
    end
end
