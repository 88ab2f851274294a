(* Array.array sets every element, at the lengths where it changes from storing to copying. *)
fun filled n =
  Word8Array.all (fn byte => byte = 0w7) (Word8Array.array (n, 0w7))
  andalso Array.foldl (fn (text, total) => total + size text) 0 (Array.array (n, Int.toString 42)) = 2 * n

val () = print (String.concatWith " " (map (Bool.toString o filled) [0, 1, 63, 64, 65, 128, 129, 1000]) ^ "\n")
