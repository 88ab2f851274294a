(* stress-every: 7 *)
(* Recursions that may free their argument, called with arguments that someone still needs. *)
fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)
fun hash xs = foldl (fn (x, h) => (h * 31 + x) mod 1000003) 7 xs
fun say n = print (Int.toString n ^ "\n")
fun next xs = map (fn x => (x * 3 + 1) mod 1009) xs

fun descend (0, xs) = hash xs
  | descend (n, xs) = 1 + descend (n - 1, next xs)

fun both (0, xs, ys) = hash xs + hash ys
  | both (n, xs, ys) = let val fresh = next xs in both (n - 1, fresh, fresh) + hash ys end

fun watched (0, xs, look) = hash xs + look ()
  | watched (n, xs, look) =
      let val fresh = next xs
      in (if n mod 2 = 0 then watched (n - 1, fresh, fn () => hash fresh) else watched (n - 1, fresh, look)) + look () end

exception Bottom
fun fall (0, _) = raise Bottom
  | fall (n, xs) = 1 + fall (n - 1, next xs)

fun main size =
  let val xs = upto (1, size)
  in say (descend (20, xs));
     say (both (20, xs, xs));
     say (watched (20, xs, fn () => hash xs));
     let val ys = next xs in say (fall (20, ys) handle Bottom => hash ys) end;
     say (foldl (fn (f, sum) => f (3, xs) + sum) 0 [descend, fn (n, ys) => n + hash ys]);
     say (hash xs)
  end

val () = app main [300, 2]
