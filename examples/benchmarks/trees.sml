(* Trees: complete ones that are built and dropped, and persistent balanced search trees. *)
datatype shape = Tip | Fork of shape * shape

fun complete 0 = Tip
  | complete depth = Fork (complete (depth - 1), complete (depth - 1))

fun mirror Tip = Tip
  | mirror (Fork (left, right)) = Fork (mirror right, mirror left)

fun forks Tip = 0
  | forks (Fork (left, right)) = 1 + forks left + forks right

(* An AVL tree; a node holds its height and then its key. *)
datatype set = Empty | Node of int * set * int * set

fun height Empty = 0
  | height (Node (h, _, _, _)) = h

fun node (left, key, right) = Node (1 + Int.max (height left, height right), left, key, right)

fun rotateLeft (Node (_, a, x, Node (_, b, y, c))) = node (node (a, x, b), y, c)
  | rotateLeft set = set

fun rotateRight (Node (_, Node (_, a, x, b), y, c)) = node (a, x, node (b, y, c))
  | rotateRight set = set

fun lean Empty = 0
  | lean (Node (_, left, _, right)) = height right - height left

fun balance (left, key, right) =
  case height right - height left of
    2 => rotateLeft (node (left, key, if lean right < 0 then rotateRight right else right))
  | ~2 => rotateRight (node (if lean left > 0 then rotateLeft left else left, key, right))
  | _ => node (left, key, right)

fun insert (Empty, new) = node (Empty, new, Empty)
  | insert (set as Node (_, left, key, right), new) =
      case Int.compare (new, key) of
        LESS => balance (insert (left, new), key, right)
      | GREATER => balance (left, key, insert (right, new))
      | EQUAL => set

fun member (Empty, _) = false
  | member (Node (_, left, key, right), wanted) =
      wanted = key orelse member (if wanted < key then left else right, wanted)

fun sum (0, _) = 0
  | sum (n, term) = term n + sum (n - 1, term)

fun hits seed =
  let
    fun fill (0, _, set) = set
      | fill (n, key, set) = fill (n - 1, key * 75 mod 65537, insert (set, key))
    val set = fill (5000, seed, Empty)
  in
    sum (10000, fn key => if member (set, key) then 1 else 0)
  end

fun run () =
  ( print ("forks " ^ Int.toString (sum (300, fn i => forks (mirror (complete (12 + i mod 6))))) ^ "\n")
  ; print ("hits " ^ Int.toString (sum (300, hits)) ^ "\n") )

val () = run ()
