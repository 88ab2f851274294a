(* Doubled and trailing slashes are empty arcs. *)
open OS.Path
fun show texts = print (String.concatWith " " (map (fn text => "[" ^ text ^ "]") texts) ^ "\n")
val () = show (map concat [("a/", "b"), ("a//", "b"), ("a//", ""), ("/", ""), ("", ""), ("a", "b/"), ("/", "a")])
val () = show (map (fn (dir, file) => joinDirFile {dir = dir, file = file}) [("a/", ""), ("a", ""), ("//", "b"), ("", "")])
val () = show (map (fn (path, base) => mkRelative {path = path, relativeTo = base})
                 [("//", "/"), ("//a", "/"), ("/a///", "/a"), ("/a//b/", "/a/"), ("/a/b/", "/a//c"), ("/", "/a/")])
val () = show (map mkCanonical ["//", "a//b/", "//../a"] @ map getParent ["a//", "/a", "a/b/"])
val () = show (map dir ["//a", "a//", "/"] @ map file ["a//", "//a"])
