signature LEXER =
sig
  datatype token =
      Name of string
    | Number of string   (* digits, perhaps with a minus sign and a fraction *)
    | Symbol of char
    | End

  (* The tokens of a text, each with its line. The last is End. Comments run from // to the line's end. *)
  val tokens : string -> (token * int) list
  val show : token -> string

  (* An integer as a program would write it. *)
  val numeral : IntInf.int -> string
end

structure Lexer :> LEXER =
struct
  datatype token = Name of string | Number of string | Symbol of char | End

  fun isNameChar c = Char.isAlphaNum c orelse c = #"_"
  val isSymbol = Char.contains "(){}[],:;.<"

  fun tokens text =
    let
      fun holds test i = i < size text andalso test (String.sub (text, i))
      fun is c = holds (fn d => d = c)
      fun skip test i = if holds test i then skip test (i + 1) else i

      fun numberEnd i =
        let val point = skip Char.isDigit (i + 1)
        in
          if is #"." point andalso holds Char.isDigit (point + 1) then skip Char.isDigit (point + 1)
          else point
        end

      fun scan (i, line, found) =
        if i = size text then rev ((End, line) :: found)
        else
          let
            val c = String.sub (text, i)
            fun upTo stop make = scan (stop, line, (make (substring (text, i, stop - i)), line) :: found)
          in
            if c = #"\n" then scan (i + 1, line + 1, found)
            else if Char.isSpace c then scan (i + 1, line, found)
            else if c = #"/" andalso is #"/" (i + 1) then scan (skip (fn d => d <> #"\n") i, line, found)
            else if Char.isDigit c orelse c = #"-" andalso holds Char.isDigit (i + 1) then
              upTo (numberEnd i) Number
            else if isNameChar c then upTo (skip isNameChar i) Name
            else if isSymbol c then scan (i + 1, line, (Symbol c, line) :: found)
            else Failure.malformed (line, "unexpected character `" ^ Char.toString c ^ "`")
          end
    in
      scan (0, 1, [])
    end

  fun show (Name name) = "`" ^ name ^ "`"
    | show (Number digits) = "`" ^ digits ^ "`"
    | show (Symbol c) = "`" ^ str c ^ "`"
    | show End = "the end of the file"

  fun numeral n = if n < 0 then "-" ^ IntInf.toString (~n) else IntInf.toString n
end
