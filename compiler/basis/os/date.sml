(* Dates of the Gregorian calendar, extended backwards. Only the local zone comes from the system. *)

signature DATE =
sig
  datatype weekday = Mon | Tue | Wed | Thu | Fri | Sat | Sun
  datatype month = Jan | Feb | Mar | Apr | May | Jun | Jul | Aug | Sep | Oct | Nov | Dec
  type date
  exception Date

  val date :
    {year : int, month : month, day : int, hour : int, minute : int, second : int, offset : Time.time option}
    -> date
  val year : date -> int
  val month : date -> month
  val day : date -> int
  val hour : date -> int
  val minute : date -> int
  val second : date -> int
  val weekDay : date -> weekday
  val yearDay : date -> int
  val offset : date -> Time.time option
  val isDst : date -> bool option

  val localOffset : unit -> Time.time
  val fromTimeLocal : Time.time -> date
  val fromTimeUniv : Time.time -> date
  val toTime : date -> Time.time
  val compare : date * date -> order

  val fmt : string -> date -> string
  val toString : date -> string
  val scan : (char, 'a) StringCvt.reader -> (date, 'a) StringCvt.reader
  val fromString : string -> date option
end

structure Date :> DATE =
struct
  datatype weekday = Mon | Tue | Wed | Thu | Fri | Sat | Sun
  datatype month = Jan | Feb | Mar | Apr | May | Jun | Jul | Aug | Sep | Oct | Nov | Dec
  exception Date

  (* Months count from January and weekdays from Sunday, both from 0. `west` is in seconds, and is
     `NONE` in the local zone. *)
  type date =
    { year : int, month : int, day : int, hour : int, minute : int, second : int, weekDay : int
    , west : int option, isDst : bool option }

  val months = [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]
  val monthNames =
    [ "January", "February", "March", "April", "May", "June", "July", "August", "September", "October"
    , "November", "December" ]
  val weekdays = [Sun, Mon, Tue, Wed, Thu, Fri, Sat]
  val weekdayNames = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"]

  fun indexWhere isWanted items =
    let
      fun search (_, []) = NONE
        | search (index, item :: rest) = if isWanted item then SOME index else search (index + 1, rest)
    in
      search (0, items)
    end

  (* The calendar. Days are numbered from 1 January 1970. *)

  val secondsPerDay = 86400

  fun isLeap year = year mod 4 = 0 andalso (year mod 100 <> 0 orelse year mod 400 = 0)

  fun daysBeforeYear year =
    let fun leapsBefore y = (y - 1) div 4 - (y - 1) div 100 + (y - 1) div 400
    in 365 * (year - 1970) + leapsBefore year - leapsBefore 1970 end

  fun daysBeforeMonth (year, month) =
    List.nth ([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334], month)
    + (if month >= 2 andalso isLeap year then 1 else 0)

  fun wallSeconds (year, month, day, hour, minute, second) =
    (daysBeforeYear year + daysBeforeMonth (year, month) + day - 1) * secondsPerDay
    + hour * 3600 + minute * 60 + second

  (* The date that a clock shows so many seconds after it showed the start of 1970. *)
  fun fromWallSeconds (seconds, west, isDst) : date =
    let
      val (days, time) = (seconds div secondsPerDay, seconds mod secondsPerDay)
      fun latest (startOf, guess) = if startOf guess > days then latest (startOf, guess - 1) else guess
      (* 400 years have 146097 days. *)
      val year = latest (daysBeforeYear, 1971 + days * 400 div 146097)
      fun daysBefore month = daysBeforeYear year + daysBeforeMonth (year, month)
      val month = latest (daysBefore, 11)
    in
      { year = year, month = month, day = days - daysBefore month + 1
      , hour = time div 3600, minute = time div 60 mod 60, second = time mod 60
      , weekDay = (days + 4) mod 7, west = west, isDst = isDst }
    end

  fun seconds n = Time.fromSeconds (LargeInt.fromInt n)

  (* Whole days of the offset move to the date. *)
  fun date {year, month, day, hour, minute, second, offset} =
    let
      val month = valOf (indexWhere (fn m => m = month) months)
      val whole = case offset of SOME t => LargeInt.toInt (Time.toSeconds t) | NONE => 0
      val west = Int.rem (whole, secondsPerDay)
    in
      fromWallSeconds
        (wallSeconds (year, month, day, hour, minute, second) + (whole - west), Option.map (fn _ => west) offset, NONE)
    end
    handle Overflow => raise Date

  fun year (d : date) = #year d
  fun month (d : date) = List.nth (months, #month d)
  fun day (d : date) = #day d
  fun hour (d : date) = #hour d
  fun minute (d : date) = #minute d
  fun second (d : date) = #second d
  fun weekDay (d : date) = List.nth (weekdays, #weekDay d)
  fun yearDay (d : date) = daysBeforeMonth (#year d, #month d) + #day d - 1
  fun offset (d : date) = Option.map seconds (#west d)
  fun isDst (d : date) = #isDst d

  fun compare (a, b) =
    let fun fields (d : date) = [#year d, #month d, #day d, #hour d, #minute d, #second d]
    in List.collate Int.compare (fields a, fields b) end

  (* Zones. *)

  fun wholeSeconds time = LargeInt.toInt (Time.toNanoseconds time div 1000000000) handle Overflow => raise Date

  fun zoneAt moment =
    if (_import "zone_at" : int -> int) moment < 0 then raise Date
    else {east = SystemCall.word 0, summer = SystemCall.word 1 = 1}

  fun localOffset () = seconds (~ (#east (zoneAt (wholeSeconds (Time.now ())))))

  fun fromTimeUniv time = fromWallSeconds (wholeSeconds time, SOME 0, SOME false)

  fun fromTimeLocal time =
    let
      val moment = wholeSeconds time
      val {east, summer} = zoneAt moment
    in
      fromWallSeconds (moment + east, NONE, SOME summer)
    end

  fun moment ({year, month, day, hour, minute, second, west, isDst, ...} : date) =
    let
      val wall = wallSeconds (year, month, day, hour, minute, second)
      val days = wall div secondsPerDay
      val summer = case isDst of NONE => ~1 | SOME false => 0 | SOME true => 1
    in
      case west of
        SOME behind => wall + behind
      | NONE =>
          (* The C library counts days in 32 bits. *)
          if abs days >= 0x7FFFFFFF then raise Date
          else wall - (_import "zone_when_local" : int * int * int -> int) (days, wall mod secondsPerDay, summer)
    end
    handle Overflow => raise Date

  fun toTime d = seconds (moment d)

  (* Text, as in the C locale. *)

  fun padded (fill, width) n = StringCvt.padLeft fill width (Int.toString n)
  val two = padded (#"0", 2)
  fun abbreviation name = String.substring (name, 0, 3)

  fun zoneName (d : date) =
    case #west d of
      NONE => SystemCall.text ((_import "zone_name" : int -> int) (moment d))
    | SOME 0 => "UTC"
    | SOME west => (if west > 0 then "-" else "+") ^ two (abs west div 3600) ^ two (abs west div 60 mod 60)

  fun fmt format (d : date) =
    let
      fun name (names, index) = SystemCall.copy (List.nth (names, index))
      fun week firstDay = two ((yearDay d + 7 - (#weekDay d - firstDay) mod 7) div 7)

      fun field #"a" = abbreviation (field #"A")
        | field #"A" = name (weekdayNames, #weekDay d)
        | field #"b" = abbreviation (field #"B")
        | field #"B" = name (monthNames, #month d)
        | field #"c" = fmt "%a %b " d ^ padded (#" ", 2) (day d) ^ fmt " %X %Y" d
        | field #"d" = two (day d)
        | field #"H" = two (hour d)
        | field #"I" = two ((hour d + 11) mod 12 + 1)
        | field #"j" = padded (#"0", 3) (yearDay d + 1)
        | field #"m" = two (#month d + 1)
        | field #"M" = two (minute d)
        | field #"p" = if hour d < 12 then "AM" else "PM"
        | field #"S" = two (second d)
        | field #"U" = week 0
        | field #"w" = Int.toString (#weekDay d)
        | field #"W" = week 1
        | field #"x" = fmt "%m/%d/%y" d
        | field #"X" = fmt "%H:%M:%S" d
        | field #"y" = two (year d mod 100)
        | field #"Y" = Int.toString (year d)
        | field #"Z" = zoneName d
        | field other = str other

      fun expand rest =
        let val (plain, marked) = Substring.splitl (fn c => c <> #"%") rest
        in
          if Substring.size marked < 2 then [Substring.string rest]
          else Substring.string plain :: field (Substring.sub (marked, 1)) :: expand (Substring.triml 2 marked)
        end
    in
      String.concat (expand (Substring.full format))
    end

  fun toString d = fmt "%a %b %d %H:%M:%S %Y" d

  (* Reads what `toString` writes. The fields are not checked against each other. *)
  fun scan getc source =
    let
      exception Mismatch

      fun next source = case getc source of SOME read => read | NONE => raise Mismatch
      fun expect (wanted, source) = let val (c, rest) = next source in if c = wanted then rest else raise Mismatch end

      fun chars (0, source) = ([], source)
        | chars (count, source) =
            let
              val (c, rest) = next source
              val (others, rest) = chars (count - 1, rest)
            in
              (c :: others, rest)
            end

      fun named (names, source) =
        let val (letters, rest) = chars (3, source)
        in
          case indexWhere (String.isPrefix (String.implode letters)) names of
            SOME index => (index, rest)
          | NONE => raise Mismatch
        end

      fun number (width, source) =
        let
          val (read, rest) = chars (width, source)
          val digits = case read of #" " :: others => others | _ => read
          fun append (c, n) = if Char.isDigit c then 10 * n + ord c - ord #"0" else raise Mismatch
        in
          (List.foldl append 0 digits, rest)
        end

      fun whole () =
        let
          val (weekDay, rest) = named (weekdayNames, StringCvt.skipWS getc source)
          val (month, rest) = named (monthNames, expect (#" ", rest))
          val (day, rest) = number (2, expect (#" ", rest))
          val (hour, rest) = number (2, expect (#" ", rest))
          val (minute, rest) = number (2, expect (#":", rest))
          val (second, rest) = number (2, expect (#":", rest))
          val (year, rest) = number (4, expect (#" ", rest))
        in
          ( { year = year, month = month, day = day, hour = hour, minute = minute, second = second
            , weekDay = weekDay, west = NONE, isDst = NONE } : date
          , rest )
        end
    in
      SOME (whole ()) handle Mismatch => NONE
    end

  fun fromString text = StringCvt.scanString scan text
end
