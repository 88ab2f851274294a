val latest : int list ref = ref []
fun sample n = [n, n + 1]
fun record 0 = ()
  | record n = (latest := sample n; record (n - 1))
val () = (record 1000; print (Int.toString (hd (!latest))))
