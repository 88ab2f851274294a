structure Version = struct val name = "first" end
