signature LIST =
sig
  datatype list = datatype list
  exception Empty

  val null : 'a list -> bool
  val length : 'a list -> int
  val @ : 'a list * 'a list -> 'a list
  val hd : 'a list -> 'a
  val tl : 'a list -> 'a list
  val last : 'a list -> 'a
  val getItem : 'a list -> ('a * 'a list) option
  val nth : 'a list * int -> 'a
  val take : 'a list * int -> 'a list
  val drop : 'a list * int -> 'a list
  val rev : 'a list -> 'a list
  val concat : 'a list list -> 'a list
  val revAppend : 'a list * 'a list -> 'a list
  val app : ('a -> unit) -> 'a list -> unit
  val map : ('a -> 'b) -> 'a list -> 'b list
  val mapPartial : ('a -> 'b option) -> 'a list -> 'b list
  val find : ('a -> bool) -> 'a list -> 'a option
  val filter : ('a -> bool) -> 'a list -> 'a list
  val partition : ('a -> bool) -> 'a list -> 'a list * 'a list
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a list -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a list -> 'b
  val exists : ('a -> bool) -> 'a list -> bool
  val all : ('a -> bool) -> 'a list -> bool
  val tabulate : int * (int -> 'a) -> 'a list
  val collate : ('a * 'a -> order) -> 'a list * 'a list -> order
end

(* Lists are built by plain recursion: the stack is large, and a reversed copy would be garbage. *)
structure List : LIST =
struct
  structure Bits = Primitive.Bits

  datatype list = datatype list
  exception Empty = Empty

  fun null [] = true
    | null _ = false

  fun length list =
    let
      fun loop ([], n) = n
        | loop (_ :: rest, n) = loop (rest, Bits.add (n, 1))
    in
      loop (list, 0)
    end

  fun [] @ back = back
    | (x :: rest) @ back = x :: rest @ back

  fun hd (x :: _) = x
    | hd [] = raise Empty

  fun tl (_ :: rest) = rest
    | tl [] = raise Empty

  fun last [x] = x
    | last (_ :: rest) = last rest
    | last [] = raise Empty

  fun getItem (x :: rest) = SOME (x, rest)
    | getItem [] = NONE

  (* A negative count never reaches zero, so it ends in `Subscript` like one that is too large. *)
  fun drop (list, 0) = list
    | drop (_ :: rest, n) = drop (rest, Bits.sub (n, 1))
    | drop ([], _) = raise Subscript

  fun take (_, 0) = []
    | take (x :: rest, n) = x :: take (rest, Bits.sub (n, 1))
    | take ([], _) = raise Subscript

  fun nth (list, n) =
    case drop (list, n) of
      x :: _ => x
    | [] => raise Subscript

  fun revAppend ([], back) = back
    | revAppend (x :: rest, back) = revAppend (rest, x :: back)

  fun rev list = revAppend (list, [])

  fun concat [] = []
    | concat (list :: rest) = list @ concat rest

  fun app f list =
    let
      fun loop [] = ()
        | loop (x :: rest) = (f x : unit; loop rest)
    in
      loop list
    end

  fun map f list =
    let
      fun loop [] = []
        | loop (x :: rest) = f x :: loop rest
    in
      loop list
    end

  fun mapPartial f list =
    let
      fun loop [] = []
        | loop (x :: rest) =
            case f x of
              SOME y => y :: loop rest
            | NONE => loop rest
    in
      loop list
    end

  fun find test list =
    let
      fun loop [] = NONE
        | loop (x :: rest) = if test x then SOME x else loop rest
    in
      loop list
    end

  fun filter keep list =
    let
      fun loop [] = []
        | loop (x :: rest) = if keep x then x :: loop rest else loop rest
    in
      loop list
    end

  fun partition test list =
    let
      fun loop [] = ([], [])
        | loop (x :: rest) =
            let
              val passes = test x
              val (yes, no) = loop rest
            in
              if passes then (x :: yes, no) else (yes, x :: no)
            end
    in
      loop list
    end

  fun foldl f init list =
    let
      fun loop ([], acc) = acc
        | loop (x :: rest, acc) = loop (rest, f (x, acc))
    in
      loop (list, init)
    end

  fun foldr f init list =
    let
      fun loop [] = init
        | loop (x :: rest) = f (x, loop rest)
    in
      loop list
    end

  fun exists test list =
    let
      fun loop [] = false
        | loop (x :: rest) = test x orelse loop rest
    in
      loop list
    end

  fun all test list =
    let
      fun loop [] = true
        | loop (x :: rest) = test x andalso loop rest
    in
      loop list
    end

  fun tabulate (n, f) =
    let
      fun loop i = if i = n then [] else f i :: loop (Bits.add (i, 1))
    in
      if n < 0 then raise Size else loop 0
    end

  fun collate compare (left, right) =
    let
      fun loop ([], []) = EQUAL
        | loop ([], _) = LESS
        | loop (_, []) = GREATER
        | loop (x :: xs, y :: ys) =
            case compare (x, y) of
              EQUAL => loop (xs, ys)
            | unequal => unequal
    in
      loop (left, right)
    end
end

val op @ = List.@
val app = List.app
val foldl = List.foldl
val foldr = List.foldr
val hd = List.hd
val length = List.length
val map = List.map
val null = List.null
val rev = List.rev
val tl = List.tl
