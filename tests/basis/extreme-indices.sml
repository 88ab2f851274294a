(* A huge index or count raises Subscript or Size, never Overflow. *)
fun over name show f inputs =
  let fun result x = show (f x) handle e => "!" ^ exnName e
  in print (name ^ ": " ^ String.concatWith " " (map result inputs) ^ "\n") end
val (least, most) = (valOf Int.minInt, valOf Int.maxInt)
val ranges = [(1, 2), (3, 0), (4, 0), (most, most), (1, most), (least, least), (least, 1), (1, ~1)]
val array = Array.fromList [1, 2, 3]
val bytes = Word8Array.array (6, 0w0)
fun ok _ = "ok"

val () = over "substring" ok (fn (i, n) => String.substring ("abc", i, n)) ranges
val () = over "slice" ok (fn (i, n) => Substring.slice (Substring.extract ("_abc", 1, NONE), i, SOME n)) ranges
val () = over "ArraySlice" ok (fn (i, n) => ArraySlice.slice (array, i, SOME n)) ranges
val () = over "copy" ok (fn di => Array.copy {src = array, dst = array, di = di}) [0, 1, most, least]
val () = over "nth" ok (fn i => List.nth ([1, 2], i)) [1, 2, ~1, least]
val () = over "pack" ok (fn i => PackWord32Big.update (bytes, i, 0w1)) [0, 1, most, least]
val () = over "array" ok (fn n => Array.array (n, 0)) [0, ~1, most div 8, most]
val () = over "Array2" ok (fn (rows, cols) => Array2.array (rows, cols, 0)) [(0, 5), (most, most), (~1, 0)]
