structure Version = struct val name = "after " ^ Version.name end
