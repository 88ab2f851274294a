(* The heap of the specification, updated in place: objects, regions, and who refers to whom. *)
signature HEAP =
sig
  type t
  type object
  type region

  datatype value = Primitive of Syntax.primitive | Object of object | Reference of object * string
  datatype location = InRegion of region | InFrame of int | Immutable | Freed
  datatype event = Finalised of object list | FreedObjects of object list | FreedRegion of region

  val new : (event -> unit) -> t

  (* Objects and regions are listed in the order of their allocation. *)
  val objects : t -> object list
  val regions : t -> region list
  val allocated : t -> int

  val newRegion : t -> Syntax.regionType -> region
  val newObject : t -> {class : string, fields : (string * value) list, location : location} -> object
  val move : location -> object -> unit
  val finalise : t -> object list -> unit
  val removeObjects : t -> object list -> unit
  val removeRegion : t -> region -> unit

  (* Removes, without an event, a region whose members have moved elsewhere. *)
  val dissolve : t -> region -> unit

  val id : object -> int
  val class : object -> string
  val location : object -> location
  val count : object -> int ref
  val field : object * string -> value ref option
  val contents : object -> value list

  val regionId : region -> int
  val regionType : region -> Syntax.regionType
  val parent : region -> region option ref
  val stackCount : region -> int ref
  val members : region -> object list
  val sameRegion : region * region -> bool
  val isAncestor : region * region -> bool

  (* The object that a value keeps alive, and those of several values. *)
  val target : value -> object option
  val targets : value list -> object list
  val locate : value -> location
  val regionOf : value -> region option
  val isIn : region -> object -> bool
  val isInFrame : int -> object -> bool

  (* enable-rc *)
  val isCounted : object -> bool

  (* What can be reached from the roots through objects that pass the test, by id. *)
  val reachable : (object -> bool) -> object list -> object IntMap.map

  val showObject : object -> string
  val showRegion : region -> string
  val showValue : value -> string
  val showEvent : event -> string

  (* With an object's type, fields and location. *)
  val describe : value -> string
end

structure Heap :> HEAP =
struct
  datatype value = Primitive of Syntax.primitive | Object of object | Reference of object * string
  and location = InRegion of region | InFrame of int | Immutable | Freed
  and object =
    Obj of
      {id : int,
       class : string,
       fields : (string * value ref) list,
       location : location ref,
       count : int ref}
  and region =
    Region of
      {id : int,
       regionType : Syntax.regionType,
       parent : region option ref,
       stackCount : int ref,
       members : object IntMap.map ref}

  datatype event = Finalised of object list | FreedObjects of object list | FreedRegion of region

  type t =
    {objects : object IntMap.map ref,
     regions : region IntMap.map ref,
     lastObject : int ref,
     lastRegion : int ref,
     report : event -> unit}

  fun new report : t =
    {objects = ref IntMap.empty, regions = ref IntMap.empty, lastObject = ref 0, lastRegion = ref 0,
     report = report}

  fun objects (heap : t) = IntMap.values (! (#objects heap))
  fun regions (heap : t) = IntMap.values (! (#regions heap))
  fun allocated (heap : t) = ! (#lastObject heap)

  fun id (Obj object) = #id object
  fun class (Obj object) = #class object
  fun location (Obj object) = ! (#location object)
  fun count (Obj object) = #count object
  fun field (Obj {fields, ...}, w) = Option.map #2 (List.find (fn (name, _) => name = w) fields)
  fun contents (Obj {fields, ...}) = map (! o #2) fields

  fun regionId (Region region) = #id region
  fun regionType (Region region) = #regionType region
  fun parent (Region region) = #parent region
  fun stackCount (Region region) = #stackCount region
  fun members (Region region) = IntMap.values (! (#members region))
  fun sameRegion (a, b) = regionId a = regionId b

  fun isAncestor (above, below) =
    case ! (parent below) of
      SOME next => sameRegion (above, next) orelse isAncestor (above, next)
    | NONE => false

  fun next counter = (counter := !counter + 1; !counter)
  fun enter (table, key, entry) = table := IntMap.insert (!table, key, entry)
  fun strike (table, key) = table := IntMap.remove (!table, key)

  fun move destination (object as Obj {id, location, ...}) =
    (case !location of
       InRegion (Region {members, ...}) => strike (members, id)
     | _ => ();
     case destination of
       InRegion (Region {members, ...}) => enter (members, id, object)
     | _ => ();
     location := destination)

  fun newRegion ({regions, lastRegion, ...} : t) regionType =
    let
      val region =
        Region
          {id = next lastRegion, regionType = regionType, parent = ref NONE, stackCount = ref 0,
           members = ref IntMap.empty}
    in
      enter (regions, regionId region, region); region
    end

  fun newObject ({objects, lastObject, ...} : t) {class, fields, location} =
    let
      val object =
        Obj
          {id = next lastObject, class = class, fields = map (fn (w, value) => (w, ref value)) fields,
           location = ref Freed, count = ref 0}
    in
      move location object; enter (objects, id object, object); object
    end

  fun finalise _ [] = ()
    | finalise (heap : t) dead = #report heap (Finalised dead)

  fun removeObjects _ [] = ()
    | removeObjects ({objects, report, ...} : t) dead =
        (app (fn object => (move Freed object; strike (objects, id object))) dead; report (FreedObjects dead))

  fun dissolve (heap : t) region = strike (#regions heap, regionId region)
  fun removeRegion (heap : t) region = (dissolve heap region; #report heap (FreedRegion region))

  fun target (Primitive _) = NONE
    | target (Object object) = SOME object
    | target (Reference (object, _)) = SOME object

  fun targets values = List.mapPartial target values

  fun locate value =
    case target value of
      SOME object => location object
    | NONE => Immutable

  fun regionOf value =
    case locate value of
      InRegion region => SOME region
    | _ => NONE

  fun isIn region object =
    case location object of
      InRegion home => sameRegion (home, region)
    | _ => false

  fun isInFrame frame object =
    case location object of
      InFrame home => home = frame
    | _ => false

  fun isCounted object =
    case location object of
      InRegion region => regionType region = Syntax.RegionRC
    | Immutable => true
    | _ => false

  fun reachable within roots =
    let
      fun visit (object, seen) =
        if IntMap.contains (seen, id object) orelse not (within object) then seen
        else foldl visit (IntMap.insert (seen, id object, object)) (targets (contents object))
    in
      foldl visit IntMap.empty roots
    end

  fun showObject object = "#" ^ Int.toString (id object)
  fun showRegion region = "r" ^ Int.toString (regionId region)

  fun showValue (Primitive (Syntax.Bool b)) = Bool.toString b
    | showValue (Primitive (Syntax.Number {ty, numeral})) = ty ^ " " ^ numeral
    | showValue (Object object) = showObject object
    | showValue (Reference (object, w)) = showObject object ^ "." ^ w

  fun showEvent (Finalised dead) = String.concatWith " " ("finalise" :: map showObject dead)
    | showEvent (FreedObjects dead) = String.concatWith " " ("free" :: map showObject dead)
    | showEvent (FreedRegion region) = "free region " ^ showRegion region

  fun showLocation (InRegion region) = "in " ^ showRegion region
    | showLocation (InFrame _) = "in a frame"
    | showLocation Immutable = "immutable"
    | showLocation Freed = "freed"

  fun describe (Object (object as Obj {class, fields, ...})) =
        concat
          [showObject object, " ", class, "(",
           String.concatWith ", " (map (fn (w, value) => w ^ ": " ^ showValue (!value)) fields),
           ") ", showLocation (location object)]
    | describe value = showValue value
end
