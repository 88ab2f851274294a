signature ARRAY2 =
sig
  eqtype 'a array
  type 'a region = {base : 'a array, row : int, col : int, nrows : int option, ncols : int option}
  datatype traversal = RowMajor | ColMajor

  val array : int * int * 'a -> 'a array
  val fromList : 'a list list -> 'a array
  val tabulate : traversal -> int * int * (int * int -> 'a) -> 'a array
  val sub : 'a array * int * int -> 'a
  val update : 'a array * int * int * 'a -> unit
  val dimensions : 'a array -> int * int
  val nCols : 'a array -> int
  val nRows : 'a array -> int
  val row : 'a array * int -> 'a vector
  val column : 'a array * int -> 'a vector
  val copy : {src : 'a region, dst : 'a array, dst_row : int, dst_col : int} -> unit
  val appi : traversal -> (int * int * 'a -> unit) -> 'a region -> unit
  val app : traversal -> ('a -> unit) -> 'a array -> unit
  val foldi : traversal -> (int * int * 'a * 'b -> 'b) -> 'b -> 'a region -> 'b
  val fold : traversal -> ('a * 'b -> 'b) -> 'b -> 'a array -> 'b
  val modifyi : traversal -> (int * int * 'a -> 'a) -> 'a region -> unit
  val modify : traversal -> ('a -> 'a) -> 'a array -> unit
end

structure Array2 : ARRAY2 =
struct
  structure Bits = Primitive.Bits
  structure Raw = Primitive.Raw

  (* Rows, columns, and the cells row by row. The parameter is the type of all the cells together,
     so that an array admits equality whatever its elements are. *)
  datatype 'cells grid = Grid of int * int * 'cells
  type 'a array = 'a array grid
  type 'a region = {base : 'a array, row : int, col : int, nrows : int option, ncols : int option}
  datatype traversal = RowMajor | ColMajor

  fun dimensions (Grid (rows, cols, _)) = (rows, cols)
  fun nRows (Grid (rows, _, _)) = rows
  fun nCols (Grid (_, cols, _)) = cols

  fun index (cols, i, j) = Bits.add (Bits.mul (i, cols), j)
  fun get (Grid (_, cols, cells), i, j) = Raw.arraySub (cells, index (cols, i, j))
  fun set (Grid (_, cols, cells), i, j, x) = Raw.update (cells, index (cols, i, j), x)
  fun contains (Grid (rows, cols, _), i, j) = Bits.below (i, rows) andalso Bits.below (j, cols)

  fun sub (a, i, j) = if contains (a, i, j) then get (a, i, j) else raise Subscript
  fun update (a, i, j, x) = if contains (a, i, j) then set (a, i, j, x) else raise Subscript

  fun area (rows, cols) =
    if rows < 0 orelse cols < 0 orelse (cols > 0 andalso rows > Raw.capacity div cols) then raise Size else rows * cols

  (* Folds over the positions of a rectangle, given as its first row and column and its size. *)
  fun walk traversal f init (row, col, rows, cols) =
    let
      val byRows = traversal = RowMajor
      val (lines, width) = if byRows then (rows, cols) else (cols, rows)
      fun along (line, acc) =
        let
          fun loop (k, acc) =
            if k < width then
              let val (i, j) = if byRows then (line, k) else (k, line)
              in loop (Bits.add (k, 1), f (Bits.add (row, i), Bits.add (col, j), acc)) end
            else acc
        in
          loop (0, acc)
        end
      fun from (line, acc) = if line < lines then from (Bits.add (line, 1), along (line, acc)) else acc
    in
      if width = 0 then init else from (0, init)
    end

  fun array (rows, cols, x) = Grid (rows, cols, Build.filled (area (rows, cols), x))

  fun tabulate traversal (rows, cols, f) =
    let val a = Grid (rows, cols, Raw.new (area (rows, cols)))
    in walk traversal (fn (i, j, ()) => set (a, i, j, f (i, j))) () (0, 0, rows, cols); a end

  fun fromList lists =
    let
      val rows = List.length lists
      val cols = case lists of [] => 0 | first :: _ => List.length first
      val ragged = List.exists (fn list => List.length list <> cols) lists
      val cells = if ragged then raise Size else Raw.new (area (rows, cols))
      fun store (x, at) = (Raw.update (cells, at, x); at + 1)
    in
      ignore (List.foldl (fn (list, at) => List.foldl store at list) 0 lists);
      Grid (rows, cols, cells)
    end

  fun row (Grid (rows, cols, cells), i) =
    if Bits.below (i, rows) then Raw.subarray (cells, index (cols, i, 0), cols) else raise Subscript

  fun column (a, j) =
    if Bits.below (j, nCols a) then Build.vector (nRows a, fn i => get (a, i, j)) else raise Subscript

  fun rectangle ({base, row, col, nrows, ncols} : 'a region) =
    (row, col, Slice.extent (row, nrows, nRows base), Slice.extent (col, ncols, nCols base))

  fun whole a : 'a region = {base = a, row = 0, col = 0, nrows = NONE, ncols = NONE}

  fun copy {src : 'a region, dst = Grid (dstRows, dstCols, target), dst_row, dst_col} =
    let
      val Grid (_, srcCols, source) = #base src
      val (row, col, rows, cols) = rectangle src
      (* When the two are one array, a row must be read before it is overwritten. *)
      fun copyRow (k, _, ()) =
        let
          val i = if dst_row <= row then k else rows - 1 - k
          val (from, to) = (index (srcCols, row + i, col), index (dstCols, dst_row + i, dst_col))
        in
          Raw.copyArray (source, from, target, to, cols)
        end
    in
      if Raw.inRange (dst_row, rows, dstRows) andalso Raw.inRange (dst_col, cols, dstCols)
      then walk RowMajor copyRow () (0, 0, rows, 1)
      else raise Subscript
    end

  fun foldi traversal f init (region : 'a region) =
    walk traversal (fn (i, j, acc) => f (i, j, get (#base region, i, j), acc)) init (rectangle region)

  fun fold traversal f init a = foldi traversal (fn (_, _, x, acc) => f (x, acc)) init (whole a)
  fun appi traversal f region = foldi traversal (fn (i, j, x, ()) => f (i, j, x)) () region
  fun app traversal f a = appi traversal (fn (_, _, x) => f x) (whole a)

  fun modifyi traversal f (region : 'a region) =
    appi traversal (fn (i, j, x) => set (#base region, i, j, f (i, j, x))) region

  fun modify traversal f a = modifyi traversal (fn (_, _, x) => f x) (whole a)
end
