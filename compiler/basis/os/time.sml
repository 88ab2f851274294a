(* Moments and intervals, to the nanosecond and of any size. *)

signature TIME =
sig
  eqtype time
  exception Time

  val zeroTime : time
  val fromReal : real -> time
  val toReal : time -> real
  val toSeconds : time -> LargeInt.int
  val toMilliseconds : time -> LargeInt.int
  val toMicroseconds : time -> LargeInt.int
  val toNanoseconds : time -> LargeInt.int
  val fromSeconds : LargeInt.int -> time
  val fromMilliseconds : LargeInt.int -> time
  val fromMicroseconds : LargeInt.int -> time
  val fromNanoseconds : LargeInt.int -> time

  val + : time * time -> time
  val - : time * time -> time
  val compare : time * time -> order
  val < : time * time -> bool
  val <= : time * time -> bool
  val > : time * time -> bool
  val >= : time * time -> bool

  val now : unit -> time
  val fmt : int -> time -> string
  val toString : time -> string
  val scan : (char, 'a) StringCvt.reader -> (time, 'a) StringCvt.reader
  val fromString : string -> time option
end

structure Time :> TIME =
struct
  (* Nanoseconds. *)
  type time = LargeInt.int
  exception Time

  val places = 9
  fun tenTo n = IntInf.pow (10, n)

  val zeroTime : time = 0

  fun toSeconds t = LargeInt.quot (t, 1000000000)
  fun toMilliseconds t = LargeInt.quot (t, 1000000)
  fun toMicroseconds t = LargeInt.quot (t, 1000)
  fun toNanoseconds (t : time) = t
  fun fromSeconds n : time = n * 1000000000
  fun fromMilliseconds n : time = n * 1000000
  fun fromMicroseconds n : time = n * 1000
  fun fromNanoseconds n : time = n

  (* The whole seconds are converted apart, so that scaling does not round them. *)
  fun fromReal seconds =
    if Real.isFinite (seconds * 1E9) then
      let val {whole, frac} = Real.split seconds
      in fromSeconds (Real.toLargeInt IEEEReal.TO_ZERO whole) + LargeInt.fromInt (Real.round (frac * 1E9)) end
    else raise Time

  fun toReal t = Real.fromLargeInt t / 1E9

  fun now () = LargeInt.fromInt ((_import "clock_now" : unit -> int) ())

  (* Converts a natural number with `from` decimal places to one with `to`. Ties go to even. *)
  fun rescale (n, from, to) =
    if from <= to then n * tenTo (to - from)
    else
      let
        val unit = tenTo (from - to)
        val (q, r) = IntInf.quotRem (n, unit)
      in
        if 2 * r > unit orelse (2 * r = unit andalso q mod 2 = 1) then q + 1 else q
      end

  fun fmt n t =
    if n < 0 then raise Size
    else
      let
        (* Any further places are zeros. *)
        val computed = Int.min (n, places)
        val digits = StringCvt.padLeft #"0" (computed + 1) (LargeInt.toString (rescale (abs t, places, computed)))
        val point = size digits - computed
      in
        String.concat
          [ if t < 0 then "~" else "", String.substring (digits, 0, point)
          , if n = 0 then "" else ".", StringCvt.padRight #"0" n (String.extract (digits, point, NONE)) ]
      end

  fun toString t = fmt 3 t

  fun scan getc source =
    let
      fun digits source = StringCvt.splitl Char.isDigit getc source

      (* Past the first place that is rounded away, all that matters is whether any digit is not zero. *)
      fun shortened fraction =
        if size fraction <= places + 1 then fraction
        else
          let val (kept, dropped) = Substring.splitAt (Substring.full fraction, places + 1)
          in Substring.string kept ^ (if Substring.isEmpty (Substring.dropl (fn c => c = #"0") dropped) then "" else "1") end

      fun magnitude (sign, source) =
        let
          val (whole, afterWhole) = digits source
          (* A point belongs to the number if there is a digit on either side of it. *)
          val (fraction, rest) =
            case getc afterWhole of
              SOME (#".", afterPoint) => digits afterPoint
            | _ => ("", afterWhole)
          val fraction = shortened fraction
        in
          Option.map (fn n => (sign * rescale (n, size fraction, places), rest))
            (LargeInt.fromString (whole ^ fraction))
        end

      val start = StringCvt.skipWS getc source
    in
      case getc start of
        SOME (#"~", rest) => magnitude (~1, rest)
      | SOME (#"-", rest) => magnitude (~1, rest)
      | SOME (#"+", rest) => magnitude (1, rest)
      | _ => magnitude (1, start)
    end

  fun fromString text = StringCvt.scanString scan text

  val compare = LargeInt.compare
  val op + = LargeInt.+
  val op - = LargeInt.-
  val op < = LargeInt.<
  val op <= = LargeInt.<=
  val op > = LargeInt.>
  val op >= = LargeInt.>=
end
