(* max-rss-mib: 32 *)
(* A cache that evicts the least recently used entry, by a ring of nodes and a table of buckets. *)
val rounds = 1000000
datatype node = Node of {key : int, text : string, older : node option ref, newer : node option ref}
val buckets : node list array = Array.array (509, [])
val (newest, oldest, count) = (ref NONE, ref NONE, ref 0)
fun keyOf (Node {key, ...}) = key
fun unlink (Node {older, newer, ...}) =
  (case !older of SOME (Node n) => #newer n := !newer | NONE => oldest := !newer;
   case !newer of SOME (Node n) => #older n := !older | NONE => newest := !older)
fun push (node as Node {older, newer, ...}) =
  (older := !newest; newer := NONE;
   case !newest of SOME (Node n) => #newer n := SOME node | NONE => oldest := SOME node;
   newest := SOME node)
fun change (key, f) = Array.update (buckets, key mod 509, f (Array.sub (buckets, key mod 509)))
fun evict node = (unlink node; change (keyOf node, List.filter (fn other => keyOf other <> keyOf node)))
fun fetch key =
  case List.find (fn node => keyOf node = key) (Array.sub (buckets, key mod 509)) of
    SOME (node as Node {text, ...}) => (unlink node; push node; size text)
  | NONE =>
      let val node = Node {key = key, text = "page " ^ Int.toString key, older = ref NONE, newer = ref NONE}
      in if !count = 1000 then evict (valOf (!oldest)) else count := !count + 1;
         push node; change (key, fn bucket => node :: bucket); 0
      end
fun run (0, _, total) = total
  | run (n, seed, total) = run (n - 1, seed * 48271 mod 2147483647, total + fetch (seed mod 4000))
val () = print (Int.toString (run (rounds, 1, 0)) ^ "\n")
