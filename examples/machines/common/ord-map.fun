(* AVL trees. *)
functor OrdMap (Key : ORDERED) :> ORD_MAP where type key = Key.t =
struct
  type key = Key.t

  (* The integer is the height. *)
  datatype 'a map = Leaf | Node of 'a map * (key * 'a) * 'a map * int

  val empty = Leaf

  fun height Leaf = 0
    | height (Node (_, _, _, h)) = h

  fun node (left, entry, right) = Node (left, entry, right, 1 + Int.max (height left, height right))

  fun tilt Leaf = 0
    | tilt (Node (left, _, right, _)) = height right - height left

  fun rotateLeft (Node (a, x, Node (b, y, c, _), _)) = node (node (a, x, b), y, c)
    | rotateLeft tree = tree

  fun rotateRight (Node (Node (a, x, b, _), y, c, _)) = node (a, x, node (b, y, c))
    | rotateRight tree = tree

  (* Joins two trees whose heights differ by at most two. *)
  fun balance (left, entry, right) =
    case height right - height left of
      2 => rotateLeft (node (left, entry, if tilt right < 0 then rotateRight right else right))
    | ~2 => rotateRight (node (if tilt left > 0 then rotateLeft left else left, entry, right))
    | _ => node (left, entry, right)

  fun find (Leaf, _) = NONE
    | find (Node (left, (k, value), right, _), key) =
        case Key.compare (key, k) of
          LESS => find (left, key)
        | GREATER => find (right, key)
        | EQUAL => SOME value

  fun contains (map, key) = isSome (find (map, key))

  fun insert (Leaf, key, value) = node (Leaf, (key, value), Leaf)
    | insert (Node (left, entry as (k, _), right, h), key, value) =
        case Key.compare (key, k) of
          LESS => balance (insert (left, key, value), entry, right)
        | GREATER => balance (left, entry, insert (right, key, value))
        | EQUAL => Node (left, (key, value), right, h)

  fun takeFirst Leaf = NONE
    | takeFirst (Node (left, entry, right, _)) =
        case takeFirst left of
          NONE => SOME (entry, right)
        | SOME (first, rest) => SOME (first, balance (rest, entry, right))

  fun remove (Leaf, _) = Leaf
    | remove (Node (left, entry as (k, _), right, _), key) =
        case Key.compare (key, k) of
          LESS => balance (remove (left, key), entry, right)
        | GREATER => balance (left, entry, remove (right, key))
        | EQUAL =>
            case takeFirst right of
              NONE => left
            | SOME (next, rest) => balance (left, next, rest)

  fun fromList entries = foldl (fn ((key, value), map) => insert (map, key, value)) empty entries

  fun collect select map =
    let
      fun walk (Leaf, later) = later
        | walk (Node (left, entry, right, _), later) = walk (left, select entry :: walk (right, later))
    in
      walk (map, [])
    end

  fun entries map = collect (fn entry => entry) map
  fun keys map = collect (fn (key, _) => key) map
  fun values map = collect (fn (_, value) => value) map
end
