functor Doubled () =
struct
  fun double x = x + x
  structure Inner = struct val result = double 1.25 end
end
