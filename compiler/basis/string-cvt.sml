signature STRING_CVT =
sig
  datatype radix = BIN | OCT | DEC | HEX
  datatype realfmt = SCI of int option | FIX of int option | GEN of int option | EXACT
  type ('a, 'b) reader = 'b -> ('a * 'b) option

  val padLeft : char -> int -> string -> string
  val padRight : char -> int -> string -> string
  val splitl : (char -> bool) -> (char, 'a) reader -> 'a -> string * 'a
  val takel : (char -> bool) -> (char, 'a) reader -> 'a -> string
  val dropl : (char -> bool) -> (char, 'a) reader -> 'a -> 'a
  val skipWS : (char, 'a) reader -> 'a -> 'a

  type cs
  val scanString : ((char, cs) reader -> ('a, cs) reader) -> string -> 'a option
end

structure StringCvt :> STRING_CVT =
struct
  structure Raw = Primitive.Raw

  datatype radix = BIN | OCT | DEC | HEX
  datatype realfmt = SCI of int option | FIX of int option | GEN of int option | EXACT
  type ('a, 'b) reader = 'b -> ('a * 'b) option

  fun pad (filler : char, width, text, onLeft) =
    let
      val n = size text
      val total = if width > n then width else n
      val result = Build.filled (total, filler)
    in
      Raw.copyVector (text, 0, result, if onLeft then total - n else 0, n);
      Raw.freeze result
    end

  fun padLeft filler width text = pad (filler, width, text, true)
  fun padRight filler width text = pad (filler, width, text, false)

  fun splitl test getc source =
    let
      fun loop (source, buffer : char array, used) =
        let fun finish () = (Raw.subarray (buffer, 0, used), source)
        in
          case getc source of
            SOME (c, rest) =>
              if not (test c) then finish ()
              else if used < Raw.arrayLength buffer then (Raw.update (buffer, used, c); loop (rest, buffer, used + 1))
              else
                let val larger = Raw.new (2 * used)
                in Raw.copyArray (buffer, 0, larger, 0, used); Raw.update (larger, used, c); loop (rest, larger, used + 1) end
          | NONE => finish ()
        end
    in
      loop (source, Raw.uncheckedNew 56, 0)
    end

  fun takel test getc source = #1 (splitl test getc source)

  fun dropl test getc source =
    let
      fun loop source =
        case getc source of
          SOME (c : char, rest) => if test c then loop rest else source
        | NONE => source
    in
      loop source
    end

  fun skipWS getc source = dropl (fn c => c = #" " orelse (#"\t" <= c andalso c <= #"\r")) getc source

  type cs = int

  fun scanString scan (text : string) =
    let
      fun getc i = if i < size text then SOME (Raw.vectorSub (text, i), Primitive.Bits.add (i, 1)) else NONE
    in
      case scan getc 0 of
        SOME (value, _ : cs) => SOME value
      | NONE => NONE
    end
end
