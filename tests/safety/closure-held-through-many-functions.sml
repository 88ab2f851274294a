(* Each local function holds the one before, and a closure that it never calls. *)
fun upto 0 = [] | upto n = n :: upto (n - 1)
fun keep (n, f : int -> int) = n + length [f, f]

fun work k =
  let
    val ys0 = upto k
    val held0 = fn x => x + length ys0
    fun f0 n = if n = 0 then keep (k, held0) else 1 + f0 (n - 1)
    val ys1 = upto k
    val held1 = fn x => x + length ys1
    fun f1 n = if n = 0 then keep (k, held1) + keep (k, f0) else 1 + f1 (n - 1)
    val ys2 = upto k
    val held2 = fn x => x + length ys2
    fun f2 n = if n = 0 then keep (k, held2) + keep (k, f1) else 1 + f2 (n - 1)
    val ys3 = upto k
    val held3 = fn x => x + length ys3
    fun f3 n = if n = 0 then keep (k, held3) + keep (k, f2) else 1 + f3 (n - 1)
    val ys4 = upto k
    val held4 = fn x => x + length ys4
    fun f4 n = if n = 0 then keep (k, held4) + keep (k, f3) else 1 + f4 (n - 1)
    val ys5 = upto k
    val held5 = fn x => x + length ys5
    fun f5 n = if n = 0 then keep (k, held5) + keep (k, f4) else 1 + f5 (n - 1)
  in
    if k = 0 then 0 else f5 1 + work (k - 1)
  end

val () = print (Int.toString (work 3) ^ "\n")
