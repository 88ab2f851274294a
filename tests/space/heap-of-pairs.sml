(* Pairs that move about in an array, and are overwritten, take no new space. *)
(* max-rss-mib: 32 *)
val size = 64
val heap = Array.tabulate (size, fn i => (i, real i))
fun sift (i, entry as (key, _)) =
  let
    val left = 2 * i + 1
    val child = if left + 1 < size andalso #1 (Array.sub (heap, left + 1)) < #1 (Array.sub (heap, left))
                then left + 1 else left
  in
    if child < size andalso #1 (Array.sub (heap, child)) < key
    then (Array.update (heap, i, Array.sub (heap, child)); sift (child, entry))
    else Array.update (heap, i, entry)
  end
fun run 0 = ()
  | run n = let val (key, weight) = Array.sub (heap, 0) in sift (0, (key + n mod 97, weight + 1.0)); run (n - 1) end
val () = run 4000000
val () = print (Int.toString (Array.foldl (fn ((key, weight), sum) => sum + key + floor weight) 0 heap) ^ "\n")
