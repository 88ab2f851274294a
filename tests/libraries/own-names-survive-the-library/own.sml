signature EITHER = sig val name : string end
structure Either = struct val name = "Either" end
structure Socket = struct val name = "Socket" end
