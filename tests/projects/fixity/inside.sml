fun a minus b = a - b
val inside = 10 minus 4 minus 1
