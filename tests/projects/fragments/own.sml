val say = print
fun hd _ = "own "
exception Fail of int
structure List = struct val name = "list\n" end
structure Slice = struct val name = "slice\n" end
