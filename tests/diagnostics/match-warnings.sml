datatype light = Red | Amber | Green
fun go Green = true
  | go Red = false
fun name _ = "light"
  | name Red = "red"
val () = print (if go Green then name Amber else "")
