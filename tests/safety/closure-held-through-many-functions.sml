(* Each local function holds the one before, and the first holds a closure that it never calls. *)
fun upto 0 = [] | upto n = n :: upto (n - 1)
fun compose (0, f) = f | compose (n, f) = compose (n - 1, fn x => f x + 1)

fun work k =
  let
    val xs = upto k
    val first = compose (k, fn x => x + length xs)
    val chosen = ref (fn x => x)
    fun a n = if n = 0 then (chosen := first; 1) else 1 + a (n - 1) + a (n - 1)
    fun b n = if n = 0 then a 1 + a 2 else 1 + b (n - 1) + b (n - 1)
    fun c n = if n = 0 then b 1 + b 2 else 1 + c (n - 1) + c (n - 1)
    fun d n = if n = 0 then c 1 + c 2 else 1 + d (n - 1) + d (n - 1)
    fun e n = if n = 0 then d 1 + d 2 else 1 + e (n - 1) + e (n - 1)
    fun f n = if n = 0 then e 1 + e 2 else 1 + f (n - 1) + f (n - 1)
  in
    if k = 0 then 0 else f 1 + compose (k, f) 0 + !chosen k + work (k - 1)
  end

val () = print (Int.toString (work 3) ^ "\n")
